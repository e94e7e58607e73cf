sources += files(
  'accept_subscribe.c',
  'notifier.c',
  'send_notify.c',
)
