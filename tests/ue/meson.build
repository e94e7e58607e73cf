unit_tests += [
  'ue/faults',
  'ue/info',
  'ue/invite',
  'ue/registered',
]
