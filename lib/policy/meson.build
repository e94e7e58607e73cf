sources += files(
  'ecscf_keys.c',
  'lookup_keys.c',
  'lrf_keys.c',
  'network_keys.c',
  'notifier_keys.c',
  'policy.c',
  'ue_keys.c',
  'values.c',
)
