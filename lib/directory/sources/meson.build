directory_sources += files(
  'crs.c',
  'feature.c',
  'geojson.c',
  'load.c',
  'loader.c',
  'records.c',
  'rows.c',
)
