report_needs = [analysis, microphone_files, jansson, dependency('cairo')]
report_sources = files('acoustics.c', 'analyze.c', 'findings.c', 'findings_json.c', 'findings_text.c',
  'pictures.c', 'plot.c')
