unit_tests += [
  'location/faulty',
  'location/host',
  'location/pidf',
]
