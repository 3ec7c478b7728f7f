program_parts += {'hissctl': {
  'needs': [client, jansson],
  'sources': files('complete.c', 'hold_and_watch.c', 'main.c', 'show.c'),
}}
