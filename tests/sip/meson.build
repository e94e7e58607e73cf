unit_tests += [
  'sip/coding',
  'sip/mime',
  'sip/osip',
  'sip/wire',
]
