rig_sources = files(
  'stream.c',
  'takes.c',
  'wishes.c',
)
