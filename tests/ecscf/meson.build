unit_tests += [
  'ecscf/chat',
  'ecscf/dialog',
  'ecscf/failover',
  'ecscf/health',
  'ecscf/kinds',
  'ecscf/privacy',
  'ecscf/redirect',
  'ecscf/request',
  'ecscf/route',
  'ecscf/state',
  'ecscf/timer',
  'ecscf/token',
]
