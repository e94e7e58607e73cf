sources += files(
  'accept_subscribe.c',
  'notifier.c',
  'report_dialogs.c',
  'report_location.c',
  'saved_notifier.c',
  'send_notify.c',
)
