unit_tests += [
  'notifier/identity',
  'notifier/large_state',
  'notifier/notifier',
]
