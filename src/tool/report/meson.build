report_needs = [analysis, jansson, dependency('cairo')]
report_sources = files('analysis.c', 'analyze.c', 'pictures.c', 'plot.c')
