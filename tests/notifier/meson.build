unit_tests += [
  'notifier/format',
  'notifier/identity',
  'notifier/large_state',
  'notifier/notifier',
]
