module_sources += files(
  'advance.c',
  'calls.c',
  'learned.c',
  'legs.c',
  'part.c',
  'request.c',
  'search.c',
  'stateless.c',
  'trails.c',
  'watch.c',
)
