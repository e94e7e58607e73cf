sources += files(
  'alternative_service.c',
  'dialog.c',
  'ecall.c',
  'fields.c',
  'invite.c',
  'location.c',
  'register.c',
  'response.c',
  'session.c',
)
