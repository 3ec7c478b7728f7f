subdir('text')
sound_needs = [engine, text_files, dependency('sndfile'), dependency('libmpg123', version: '>=1.27'),
  dependency('ogg')]
sound_files = declare_dependency(
  dependencies: sound_needs,
  link_with: static_library('sound_files', 'source.c', 'source_sound.c',
    'sound/chunks.c', 'sound/decoder_mpeg.c', 'sound/decoder_sndfile.c', 'sound/describe.c',
    'sound/foreign.c', 'sound/metadata.c', 'sound/ogg.c', 'sound/speakers.c',
    'sound/survey.c', 'sound/view.c',
    dependencies: sound_needs))
