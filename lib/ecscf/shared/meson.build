sources += files(
  'chats.c',
  'guard.c',
  'health.c',
  'probe.c',
)
