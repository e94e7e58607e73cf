unit_tests += [
  'sip/coding',
  'sip/mime',
  'sip/saved',
  'sip/uri',
  'sip/wire',
]
