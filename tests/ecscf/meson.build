unit_tests += [
  'ecscf/dialog',
  'ecscf/failover',
  'ecscf/privacy',
  'ecscf/redirect',
  'ecscf/request',
]
