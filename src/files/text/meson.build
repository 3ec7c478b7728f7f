# Reading text needs no libsndfile, and no FFTW.
text_tables = declare_dependency(
  dependencies: settings,
  link_with: static_library('text_tables',
    'clock_times.c', 'fields.c', 'header.c', 'rows.c', 'shape.c', 'table.c', 'terms.c',
    dependencies: settings))

text_files = declare_dependency(
  dependencies: text_tables,
  link_with: static_library('text_files', '../warnings.c',
    'columns.c', 'preamble.c', 'rate.c', 'reading.c', 'roles.c', 'split_times.c',
    'timebase.c', 'trend.c',
    dependencies: text_tables))

microphone_files = declare_dependency(
  dependencies: [correction, text_tables],
  link_with: static_library('microphone_files', 'microphone.c',
    dependencies: [correction, text_tables]))
