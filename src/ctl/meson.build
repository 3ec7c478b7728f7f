program_parts += {'hissctl': {
  'needs': [client, jansson, threads],
  'sources': files(
    'complete.c', 'fields.c', 'hold.c', 'lookup.c', 'main.c', 'options.c', 'show.c', 'summary.c',
    'terminal.c', 'verbs.c', 'watch.c'),
}}
