unit_tests += [
  'store/archive',
  'store/list',
  'store/record',
]
