sources += files(
  'access.c',
  'charging.c',
  'device.c',
  'number.c',
  'privacy.c',
  'reference.c',
  'service.c',
)
