sources += files(
  'facts.c',
  'inspect.c',
  'originate.c',
  'redirect.c',
  'run.c',
)
