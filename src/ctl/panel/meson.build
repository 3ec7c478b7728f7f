panel_needs = [dependency('ncursesw', include_type: 'system')]
panel_sources = files('controls.c', 'draw.c', 'draw_meter.c', 'draw_outputs.c', 'keys.c',
  'link.c', 'panel.c', 'pen.c', 'presence.c', 'scene.c', 'screen.c')
