module_sources += files(
  'calls.c',
  'ecscf_store.c',
  'journal.c',
  'queue.c',
  'records.c',
)
