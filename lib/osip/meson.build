sources += files(
  'apply.c',
  'kinds.c',
  'read.c',
  'write.c',
)
