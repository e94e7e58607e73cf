directory_sources += files(
  'rules.c',
)
