sources += files(
  'centre.c',
  'coordinates.c',
  'geolocation.c',
  'gml.c',
  'pidf_read.c',
  'pidf_write.c',
  'shape.c',
)
