unit_tests += [
  'base/date',
  'base/text',
]
