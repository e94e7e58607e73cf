sources += files(
  'additions.c',
  'call.c',
  'charging.c',
  'dialog.c',
  'identity.c',
  'privacy.c',
  'request.c',
  'response.c',
  'routing.c',
  'session_timer.c',
  'targets.c',
)
