directory_sources += files(
  'format.c',
  'open.c',
  'verify.c',
  'write.c',
)
