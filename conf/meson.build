subdir('presets')

install_data('completion/hiss.bash', rename: 'hissctl',
  install_dir: datadir / 'bash-completion/completions')
foreach name : ['hiss', 'hissd']
  install_symlink(name, pointing_to: 'hissctl',
    install_dir: datadir / 'bash-completion/completions')
endforeach
install_data('completion/hiss.zsh', rename: '_hiss', install_dir: datadir / 'zsh/site-functions')

meson.add_install_script('install-config', files('hissd.conf'), sysconfdir / 'hiss')
if has_remote
  meson.add_install_script('install-config', files('remote.conf'), sysconfdir / 'hiss')
endif
