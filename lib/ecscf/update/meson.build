sources += files(
  'discovery.c',
  'location.c',
)
