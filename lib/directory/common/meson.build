directory_sources += files(
  'array.c',
  'fold.c',
  'hash_index.c',
  'names.c',
  'service.c',
  'shortlist.c',
)
