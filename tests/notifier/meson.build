unit_tests += [
  'notifier/discovery',
  'notifier/edges',
  'notifier/faults',
  'notifier/format',
  'notifier/identity',
  'notifier/large_state',
  'notifier/notifier',
  'notifier/presence',
]
