sources += files(
  'free_list.c',
  'location.c',
  'lrf.c',
  'notify.c',
  'pool.c',
  'redirect.c',
  'subscribe.c',
  'supl.c',
)
