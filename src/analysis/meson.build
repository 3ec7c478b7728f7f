# The settings hold a microphone's response, so this part needs nothing but the base.
correction = declare_dependency(
  dependencies: base,
  link_with: static_library('correction', 'correction.c', dependencies: base))

meter = declare_dependency(
  dependencies: engine,
  link_with: static_library('meter',
    'meter/calibrator.c', 'meter/design.c', 'meter/meter.c', 'meter/peak.c',
    dependencies: engine))

analysis = declare_dependency(
  dependencies: [correction, engine, meter],
  link_with: static_library('analysis',
    'analysis.c', 'bands.c', 'prediction.c', 'slope.c', 'spectrum.c', 'true_peak.c',
    dependencies: engine))

soxr = dependency('soxr')
response = declare_dependency(
  dependencies: [analysis, soxr],
  link_with: static_library('response',
    'response/arrival.c', 'response/drift.c', 'response/figures.c', 'response/fit.c',
    'response/presence.c', 'response/response.c', 'response/signature.c', 'response/spectra.c',
    'response/steadiness.c',
    dependencies: [engine, soxr]))
