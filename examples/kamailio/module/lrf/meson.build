module_sources += files(
  'commands.c',
  'http.c',
  'log.c',
  'lrf.c',
  'part.c',
  'pool.c',
)
