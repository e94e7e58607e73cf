module_sources += files(
  'notifier.c',
  'part.c',
)
