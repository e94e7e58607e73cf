module_sources += files(
  'attachment.c',
  'counters.c',
  'json.c',
  'lookups.c',
  'lumps.c',
  'part.c',
  'peers.c',
  'procedure.c',
  'route_key.c',
  'value.c',
  'wire.c',
)
