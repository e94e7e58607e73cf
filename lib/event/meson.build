sources += files(
  'dialog_info.c',
  'discovery.c',
  'package.c',
)
