rig_sources = files(
  'measure_report.c',
  'stream.c',
  'takes.c',
  'wishes.c',
)
