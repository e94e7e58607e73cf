executable('core_bench', 'core_bench.c', 'rounds.c', 'scale.c', dependencies: [emcsip_dep, libxml])

if emcsip_directory_dep.found()
  executable(
    'directory_bench',
    'directory_bench.c',
    'directory_data.c',
    'directory_geos.c',
    dependencies: [emcsip_directory_dep, geos, jansson, libm],
  )
endif
