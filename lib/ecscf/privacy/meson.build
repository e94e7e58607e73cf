sources += files(
  'fields.c',
  'parts.c',
  'sdp.c',
  'traces.c',
  'withhold.c',
)
