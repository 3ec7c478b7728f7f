report_needs = [analysis, jansson, dependency('cairo')]
report_sources = files('analyze.c', 'findings_json.c', 'findings_text.c', 'pictures.c', 'plot.c')
