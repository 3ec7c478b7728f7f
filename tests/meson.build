cmocka = dependency('cmocka')
foreach name : ['design', 'handover', 'mixer', 'noise', 'settings']
  test(name,
    executable('test_' + name, 'unit/test_@0@.c'.format(name), 'unit/fixtures.c',
      dependencies: [engine, settings, cmocka]),
    timeout: 600)
endforeach

# kernel_wide.c is the 16-lane code without AVX-512, so that any machine can check it.
test('kernels', executable('check_kernels', 'unit/check_kernels.c', 'unit/kernel_wide.c',
  c_args: '-Wno-psabi',
  dependencies: engine))

executable('recorder', 'support/recorder.c', dependencies: [base, jack])
executable('hissd-poisoned', 'support/poison.c', program_parts['hissd']['sources'],
  link_args: '-Wl,--wrap=voice_new',
  dependencies: daemon_needs)
if get_option('b_sanitize') == 'none'
  shared_module('guard', 'support/guard.c', dependencies: jack.partial_dependency(includes: true))
endif
