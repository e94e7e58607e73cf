unit_tests += [
  'procedure/lookup',
  'procedure/steps',
]
