program_parts += {'hissctl': {
  'needs': [client, jansson, threads],
  'sources': files(
    'complete.c', 'fields.c', 'hold_and_watch.c', 'lookup.c', 'main.c', 'options.c', 'show.c',
    'summary.c', 'verbs.c'),
}}
