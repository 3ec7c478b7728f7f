# The copies let programs in the build tree find them.
foreach name : ['aes2', 'high', 'iec-60268-1', 'mid', 'smpte-2095', 'sub']
  import('fs').copyfile(name + '.conf',
    install: true, install_dir: datadir / 'hiss/presets', install_mode: 'rw-r--r--')
endforeach
