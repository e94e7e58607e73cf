module_sources += files(
  'counters.c',
  'lumps.c',
  'part.c',
  'peers.c',
  'procedure.c',
  'value.c',
  'wire.c',
)
