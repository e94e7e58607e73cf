sources += files(
  'charging.c',
  'dialog.c',
  'identity.c',
  'own_route.c',
  'privacy.c',
  'procedure.c',
  'request.c',
  'response.c',
  'routing.c',
  'session_timer.c',
  'standing.c',
)
subdir('call')
subdir('search')
subdir('shared')
subdir('privacy')
subdir('update')
