maths = cc.find_library('m')
threads = dependency('threads')
gsl = dependency('gsl')
fftw = dependency('fftw3')
# Up to PipeWire 1.2.7, its libjack calls itself 1.9.17.
jack = dependency('jack', version: '>=1.9.17')
jack_headers = jack.partial_dependency(includes: true)
jansson = dependency('jansson')

# One set of flags for each instruction set. The default build needs no -march.
# With -ftree-ter, gcc finishes one sum of the narrow filter after the other, and spills their terms.
kernel_flags = {'portable': cc.get_supported_arguments('-fno-tree-ter')}
if host_machine.cpu_family() == 'x86_64'
  kernel_flags += {'avx2': ['-mavx2', '-mfma'], 'avx512': ['-mavx512f', '-mfma']}
endif
kernels = []
foreach name, flags : kernel_flags
  kernels += static_library('kernel_' + name, 'engine/kernel_@0@.c'.format(name),
    c_args: flags + ['-ffp-contract=fast'],
    include_directories: includes)
endforeach

base = declare_dependency(
  include_directories: includes,
  dependencies: [maths, threads],
  link_with: static_library('base',
    'base/ending.c', 'base/error.c', 'base/lines.c', 'base/memory.c', 'base/near.c',
    'base/paths.c', 'base/progress.c', 'base/replace.c', 'base/text.c', 'base/tty.c',
    'base/utf8.c',
    'design/spec.c',
    include_directories: includes))

engine = declare_dependency(
  dependencies: [base, gsl, fftw, threads],
  link_with: static_library('engine',
    'design/accuracy.c', 'design/curves.c', 'design/filter.c', 'design/filter_design.c',
    'design/fit.c', 'design/irvine.c', 'design/mapping.c', 'design/numerics.c', 'design/pink.c',
    'design/sections.c', 'design/stages.c', 'design/steady.c', 'design/zpk.c',
    'engine/burst_level.c', 'engine/chain.c', 'engine/convolver.c', 'engine/footprint.c',
    'engine/gate.c', 'engine/gridding.c',
    'engine/generator.c', 'engine/handover.c', 'engine/kernel.c', 'engine/mixer.c',
    'engine/periodic.c', 'engine/protector.c',
    'engine/random.c', 'engine/recipe.c', 'engine/shaper.c', 'engine/stock.c',
    'engine/tap.c', 'engine/transform.c', 'engine/voice.c',
    link_with: kernels,
    dependencies: [base, gsl, fftw, threads]))

subdir('analysis')
settings = declare_dependency(
  dependencies: correction,
  link_with: static_library('settings',
    'settings/config.c', 'settings/entries.c', 'settings/inputs.c', 'settings/key_set.c',
    'settings/lists.c',
    'settings/number.c', 'settings/outputs.c', 'settings/presets.c', 'settings/scalars.c',
    'settings/settings.c', 'settings/table.c',
    'settings/texts.c', 'settings/wiring.c', 'settings/words.c',
    dependencies: base))

protocol = declare_dependency(
  dependencies: settings,
  link_with: static_library('protocol', 'protocol/commands.c', 'protocol/reply.c',
    dependencies: settings))

client = declare_dependency(
  dependencies: [protocol, jansson],
  link_with: static_library('client',
    'client/connection.c', 'client/exchange.c', 'client/fields.c', 'client/withdraw.c',
    dependencies: [protocol, jansson]))

subdir('files')

# The part of hissd that needs no server, no socket and no clock.
core = declare_dependency(
  dependencies: [meter, protocol],
  link_with: static_library('core',
    'daemon/core/calibration.c', 'daemon/core/commit.c',
    'daemon/core/draft.c', 'daemon/core/edits.c', 'daemon/core/effect.c', 'daemon/core/fader.c',
    'daemon/core/levels.c', 'daemon/core/overlay.c', 'daemon/core/overtaking.c',
    'daemon/core/plan.c', 'daemon/core/queue.c', 'daemon/core/replies.c', 'daemon/core/request.c',
    'daemon/core/spl_limit.c', 'daemon/core/transport.c', 'daemon/core/validate.c', 'daemon/jack/view.c',
    'daemon/jack/kinds/refusal.c',
    dependencies: [engine, protocol]))

# Only the headers: the library is there whenever PipeWire's libjack is.
pipewire = dependency('libpipewire-0.3', required: false, include_type: 'system')
pipewire_headers = declare_dependency(
  compile_args: pipewire.found() ? '-DHAVE_PIPEWIRE' : [],
  dependencies: pipewire.partial_dependency(compile_args: true, includes: true))

daemon_needs = [core, pipewire_headers,
  jack, cc.find_library('ev'), dependency('libsystemd')]
program_parts = {
  'hissd': {
    'needs': daemon_needs,
    'sources': files(
      'daemon/control/capture.c', 'daemon/control/clients.c',
      'daemon/control/connection.c', 'daemon/control/dispatch.c', 'daemon/control/events.c',
      'daemon/control/lines.c', 'daemon/control/listener.c', 'daemon/control/protections.c', 'daemon/control/readings.c',
      'daemon/control/socket.c',
      'daemon/control/status.c', 'daemon/control/warnings.c', 'daemon/core/keeper.c', 'daemon/core/meters.c',
      'daemon/core/restore.c', 'daemon/core/store.c', 'daemon/core/supervisor.c',
      'daemon/core/worker.c', 'daemon/jack/client.c', 'daemon/jack/connections.c',
      'daemon/jack/devices.c',
      'daemon/jack/diagnosis.c', 'daemon/jack/graph.c', 'daemon/jack/identity.c',
      'daemon/jack/kinds/jackdbus.c', 'daemon/jack/kinds/kinds.c', 'daemon/jack/kinds/own.c',
      'daemon/jack/kinds/pipewire.c', 'daemon/jack/own_server.c', 'daemon/jack/patchbay.c',
      'daemon/jack/process.c', 'daemon/jack/session.c', 'daemon/jack/wire.c', 'daemon/main.c',
      'daemon/os/log.c', 'daemon/os/message_thread.c', 'daemon/os/systemd.c', 'daemon/os/thread.c'),
  },
}

subdir('ctl')
subdir('tool')
subdir('remote')

# libjackserver also exports the client API, so it has a program to itself.
jack_server = cc.find_library('jackserver', required: get_option('own_server'))
alsa = dependency('alsa', required: get_option('own_server'))
if jack_server.found() and alsa.found()
  program_parts += {'hissd-server': {
    'needs': [settings, jack_server, jack_headers, alsa, dependency('libsystemd')],
    'sources': files('server/card.c', 'server/driver.c', 'server/main.c', 'server/parameters.c',
      'server/reservation.c'),
    'folder': libexecdir / 'hiss',
  }}
else
  warning('Without libjackserver and ALSA, hissd is built without server=own.')
endif
