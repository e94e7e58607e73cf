module_sources += files(
  'journal.c',
  'queue.c',
  'records.c',
)
