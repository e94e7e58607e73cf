sources += files(
  'carriage.c',
  'control.c',
  'msd_read.c',
  'msd_write.c',
)
