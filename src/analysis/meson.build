analysis = declare_dependency(
  dependencies: engine,
  link_with: static_library('analysis', 'true_peak.c', dependencies: engine))
