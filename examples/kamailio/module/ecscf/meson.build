module_sources += files(
  'calls.c',
  'ecscf.c',
  'part.c',
  'summary.c',
  'variables.c',
)
