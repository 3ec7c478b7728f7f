subdir('panel')

program_parts += {'hissctl': {
  'needs': [client, jansson, microphone_files, threads] + panel_needs,
  'sources': panel_sources + files(
    'canvas.c', 'digits.c', 'gauge.c', 'meter.c', 'mic.c', 'reading.c',
    'complete.c', 'help.c', 'hold.c', 'lookup.c', 'main.c', 'options.c', 'request.c',
    'show.c', 'stop.c', 'suggest.c', 'summary.c', 'terminal.c', 'verbs.c', 'wait.c', 'watch.c'),
}}
