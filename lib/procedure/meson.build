sources += files(
  'facts.c',
  'inspect.c',
  'lookup.c',
  'originate.c',
  'ranking.c',
  'redirect.c',
  'run.c',
)
