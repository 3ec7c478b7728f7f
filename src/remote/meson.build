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

static_library('remote',
  'address.c',
  'invitation.c',
  'link.c',
  'options.c',
  'order.c',
  'osc/osc.c',
  'osc/packet.c',
  'osc/subscribers.c',
  'steering.c',
  'stopper.c',
  'tokens.c',
  'view.c',
  'web/calls.c',
  'web/guests.c',
  'web/origin.c',
  dependencies: [client] + remote_libraries)
