unit_tests += [
  'ue/info',
  'ue/invite',
  'ue/registered',
]
