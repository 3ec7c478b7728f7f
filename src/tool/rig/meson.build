rig_sources = files(
  'baseline.c',
  'check.c',
  'check_report.c',
  'exports.c',
  'measure.c',
  'measure_report.c',
  'pair.c',
  'stream.c',
  'takes.c',
  'verdicts.c',
  'wishes.c',
)
