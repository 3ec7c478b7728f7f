units = get_option('systemd_prefix') != '' ? get_option('systemd_prefix') : prefix / 'lib'
places = {'bindir': bindir, 'sysconfdir': sysconfdir}

configure_file(input: 'hissd.service.in', output: 'hissd.service', configuration: places,
  install_dir: units / 'systemd/system')
install_data('hissd.socket', install_dir: units / 'systemd/system')
install_data(configure_file(input: 'hissd-user.service.in', output: 'hissd-user.service',
    configuration: places),
  rename: 'hissd.service', install_dir: prefix / 'lib/systemd/user')
install_data('hiss.sysusers', rename: 'hiss.conf', install_dir: prefix / 'lib/sysusers.d')
install_data('hissd-network.conf', install_dir: datadir / 'hiss')
if has_remote
  configure_file(input: 'hiss-remote.service.in', output: 'hiss-remote.service',
    configuration: places, install_dir: units / 'systemd/system')
endif
