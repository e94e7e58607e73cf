sources += files(
  'find_service.c',
  'found.c',
  'read.c',
  'response.c',
  'serve.c',
)
