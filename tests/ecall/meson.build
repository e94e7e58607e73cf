unit_tests += [
  'ecall/control',
  'ecall/faults',
  'ecall/msd',
  'ecall/routing',
]
