unit_tests += [
  'sip/coding',
  'sip/mime',
  'sip/osip',
  'sip/saved',
  'sip/uri',
  'sip/wire',
]
