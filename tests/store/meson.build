unit_tests += [
  'store/archive',
  'store/record',
]
