remote_libraries = []
foreach name : ['libmicrohttpd', 'liblo', 'libqrencode']
  remote_libraries += dependency(name, required: get_option('remote'), include_type: 'system')
endforeach
has_remote = true
foreach library : remote_libraries
  has_remote = has_remote and library.found()
endforeach
if not has_remote
  warning('Without libmicrohttpd, liblo and libqrencode, hiss-remote is not built.')
  subdir_done()
endif

# Each file of the page becomes the bytes of a C array.
page = generator(find_program('sh'),
  arguments: ['-c', 'od -An -v -tu1 "$0" | sed "s/[0-9][0-9]*/&,/g"', '@INPUT@'],
  output: '@PLAINNAME@.inc',
  capture: true).process('page/index.html', 'page/page.css', 'page/page.js', 'page/link.js',
  'page/draw.js')

# The part that reads what comes from the network, and needs no socket.
remote_parsers = declare_dependency(
  dependencies: [client] + remote_libraries,
  link_with: static_library('remote_parsers', 'address.c', 'order.c', 'osc/packet.c',
    'web/origin.c',
    dependencies: [client] + remote_libraries))

program_parts += {'hiss-remote': {
  'needs': [remote_parsers, cc.find_library('ev')],
  'sources': [page, files('invitation.c', 'link.c', 'main.c', 'options.c', 'steering.c',
    'stopper.c', 'tokens.c', 'view.c', 'osc/bar.c', 'osc/osc.c', 'osc/subscribers.c',
    'web/calls.c', 'web/guests.c', 'web/server.c')],
}}
