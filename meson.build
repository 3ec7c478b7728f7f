project('hiss', 'c',
  version: '1.0.0',
  license: 'GPL-3.0-or-later',
  meson_version: '>=1.0',
  default_options: ['c_std=gnu11', 'warning_level=2', 'buildtype=debugoptimized'])

cc = meson.get_compiler('c')
add_project_arguments('-D_GNU_SOURCE', '-D_FILE_OFFSET_BITS=64', '-fno-math-errno',
  cc.get_supported_arguments('-Wshadow', '-Wconversion', '-Wdouble-promotion', '-Wformat=2',
    '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wwrite-strings', '-Wvla', '-Wundef',
    '-Wno-format-truncation'),
  language: 'c')

prefix = get_option('prefix')
bindir = prefix / get_option('bindir')
datadir = prefix / get_option('datadir')
libexecdir = prefix / get_option('libexecdir')
sysconfdir = prefix / get_option('sysconfdir')

paths = configuration_data()
paths.set_quoted('HISS_VERSION', meson.project_version())
paths.set_quoted('HISS_BINDIR', bindir)
paths.set_quoted('HISS_SYSCONFDIR', sysconfdir)
foreach name, folder : {'LIBEXECDIR': libexecdir, 'DATADIR': datadir}
  relative = run_command('realpath', '-ms', '--relative-to', bindir, folder, check: true)
  paths.set_quoted('HISS_@0@_FROM_BINDIR'.format(name), relative.stdout().strip())
endforeach
configure_file(output: 'config.h', configuration: paths)
includes = include_directories('.', 'src', 'include')

subdir('src')
programs = []
foreach name, parts : program_parts
  programs += executable(name, parts['sources'],
    dependencies: parts['needs'],
    install: true,
    install_dir: parts.get('folder', bindir))
endforeach

libhiss = shared_library('hiss', 'src/lib/hiss.c',
  dependencies: [engine, settings],
  link_args: '-Wl,--version-script=' + meson.current_source_dir() / 'src/lib/hiss.map',
  link_depends: 'src/lib/hiss.map',
  version: '1.0.0',
  install: true)
install_headers('include/hiss/hiss.h', subdir: 'hiss')
import('pkgconfig').generate(name: 'hiss',
  description: 'Calibrated noise, and the filters that shape it',
  libraries: ['-L${libdir}', '-lhiss'])

subdir('conf')
subdir('systemd')
subdir('docs')
if get_option('tests')
  subdir('tests')
endif
