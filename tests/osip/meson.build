unit_tests += [
  'osip/bridge',
]
