unit_tests += [
  'location/faulty',
  'location/pidf',
]
