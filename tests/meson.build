cmocka = dependency('cmocka')
foreach name : ['calibrator', 'correction', 'design', 'handover', 'meter', 'mixer', 'noise',
    'settings']
  test(name,
    executable('test_' + name, 'unit/test_@0@.c'.format(name), 'unit/fixtures.c',
      dependencies: [correction, engine, meter, settings, cmocka]),
    timeout: 600)
endforeach

# kernel_wide.c is the 16-lane code without AVX-512, so that any machine can check it.
test('kernels', executable('check_kernels', 'unit/check_kernels.c', 'unit/kernel_wide.c',
  c_args: '-Wno-psabi',
  dependencies: engine))

test('sequences', executable('check_sequences',
    'unit/sequences/main.c', 'unit/sequences/model.c', 'unit/sequences/server.c',
    'unit/sequences/story.c', 'unit/sequences/world.c',
    link_args: '-Wl,--wrap=recipe_new,--wrap=recipe_check',
    dependencies: core),
  args: ['1', '10000'])

executable('print_microphone', 'support/print_microphone.c', dependencies: microphone_files)
executable('recorder', 'support/recorder.c', dependencies: [base, jack])
executable('player', 'support/player.c', dependencies: [base, jack])
executable('room', 'support/room.c', dependencies: [engine, jack])
shared_module('picky', 'support/picky.c',
  c_args: '-DDUMMY_DRIVER="@0@/jack/jack_dummy.so"'.format(jack.get_variable('libdir')),
  override_options: 'b_sanitize=none',
  dependencies: jack_headers)
if alsa.found()
  shared_module('mock_card', 'support/mock_card.c',
    c_args: '-DPIC',
    override_options: 'b_sanitize=none',
    dependencies: alsa)
endif
executable('hissd-poisoned', 'support/poison.c', program_parts['hissd']['sources'],
  link_args: '-Wl,--wrap=voice_new',
  dependencies: daemon_needs)
if get_option('b_sanitize') == 'none'
  shared_module('guard', 'support/guard.c', dependencies: jack_headers)
  foreach name : ['laps', 'stopwatch']
    shared_module(name, 'bench/@0@.c'.format(name),
      include_directories: includes,
      dependencies: jack_headers)
  endforeach
endif

executable('bench_meter', 'bench/meter.c', dependencies: meter)
executable('bench_engine', 'bench/engine.c', dependencies: [engine, settings])

subdir('fuzz')
