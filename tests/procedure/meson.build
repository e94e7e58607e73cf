unit_tests += [
  'procedure/facts',
  'procedure/lookup',
  'procedure/steps',
]
