unit_tests += [
  'notifier/notifier',
]
