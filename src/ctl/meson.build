program_parts += {'hissctl': {
  'needs': [client, jansson, threads],
  'sources': files(
    'complete.c', 'fields.c', 'hold_and_watch.c', 'main.c', 'show.c', 'summary.c'),
}}
