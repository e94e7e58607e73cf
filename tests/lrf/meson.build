unit_tests += [
  'lrf/callback',
  'lrf/faults',
  'lrf/guards',
  'lrf/held',
  'lrf/holding',
  'lrf/kinds',
  'lrf/pool',
  'lrf/redirect',
  'lrf/replicate',
  'lrf/subscribe',
  'lrf/together',
  'lrf/update',
]
