directory_sources += files(
  'match.c',
  'postal.c',
  'rule_set.c',
  'rules.c',
)
