# Reading text needs no libsndfile.
text_files = declare_dependency(
  dependencies: settings,
  link_with: static_library('text_files', '../progress.c', 'columns.c', 'fields.c', 'reading.c',
    'timebase.c',
    'header.c', 'trend.c',
    'shape.c', 'table.c', 'rows.c',
    'terms.c', 'clock_times.c',
    dependencies: settings))
