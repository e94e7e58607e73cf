sources += files(
  'describe.c',
  'saved.c',
  'token.c',
  'version_1.c',
)
