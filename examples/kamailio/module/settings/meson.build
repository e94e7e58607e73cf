module_sources += files(
  'map.c',
  'part.c',
  'settings.c',
)
