subdir('text')
sndfile = dependency('sndfile')
sound_files = declare_dependency(
  dependencies: [engine, text_files, sndfile],
  link_with: static_library('sound_files', 'source.c', 'source_sound.c', 'warnings.c',
    dependencies: [engine, text_files, sndfile]))
