rig_sources = files('aim.c', 'baseline.c', 'check.c', 'check_report.c', 'exports.c', 'hearing.c',
  'measure.c', 'measure_report.c', 'outlook.c', 'pair.c', 'renewal.c', 'stream.c',
  'suspects.c', 'takes.c', 'verdicts.c', 'wishes.c')
