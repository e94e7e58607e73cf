sources += files(
  'block.c',
  'carriage.c',
  'chat.c',
  'provider.c',
)
