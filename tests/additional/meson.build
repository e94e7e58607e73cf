unit_tests += [
  'additional/block',
  'additional/chat',
]
