sources += files(
  'additions.c',
  'attempts.c',
  'contact_body.c',
  'failover.c',
  'origin.c',
  'targets.c',
)
