unit_tests += [
  'ims/access',
  'ims/service',
]
