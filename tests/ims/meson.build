unit_tests += [
  'ims/access',
  'ims/number',
  'ims/service',
]
