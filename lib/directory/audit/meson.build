directory_sources += files(
  'audit.c',
  'check.c',
  'gaps.c',
  'overlaps.c',
)
