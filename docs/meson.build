scdoc = find_program('scdoc', native: true)
foreach page : ['hiss.1', 'hissctl.1', 'hissd.1', 'hissd.conf.5', 'hiss-promises.7',
  'hiss-protocol.7', 'hiss-rig.7'] + (has_remote ? ['hiss-remote.1'] : [])
  custom_target(page,
    input: 'man' / page + '.scd',
    output: page,
    command: scdoc,
    feed: true,
    capture: true,
    install: true,
    install_dir: get_option('mandir') / 'man' + page.split('.')[-1])
endforeach
