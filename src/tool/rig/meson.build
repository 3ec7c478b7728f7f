rig_sources = files(
  'exports.c',
  'measure.c',
  'measure_report.c',
  'pair.c',
  'stream.c',
  'takes.c',
  'wishes.c',
)
