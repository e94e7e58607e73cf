module_sources += files(
  'lrf.c',
  'part.c',
  'pool_file.c',
)
