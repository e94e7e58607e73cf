directory_sources += files(
  'lookup.c',
  'lost.c',
  'walk.c',
)
