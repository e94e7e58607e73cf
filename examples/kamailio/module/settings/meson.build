module_sources += files(
  'part.c',
  'settings.c',
  'shared_files.c',
)
