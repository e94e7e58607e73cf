directory_sources += files(
  'box_tree.c',
  'footprint.c',
  'geodetic.c',
  'geos.c',
  'map.c',
  'region.c',
  'repair.c',
  'share.c',
)
