rig_sources = files(
  'stream.c',
)
