subdir('report')
subdir('rig')
program_parts += {'hiss': {
  'needs': [client, engine, response, settings, sound_files] + report_needs,
  'sources': report_sources + rig_sources + files('design.c', 'job.c', 'main.c', 'output.c', 'produce.c',
    'sink_columns.c', 'transfer.c', 'sound/headers.c', 'sound/rounding.c', 'sound/sink_sound.c',
    'sound/types.c'),
}}
