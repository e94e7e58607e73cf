sources += files(
  'facts.c',
  'inspect.c',
  'originate.c',
  'ranking.c',
  'redirect.c',
  'run.c',
)
