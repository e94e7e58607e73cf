executable('core_bench', 'core_bench.c', 'rounds.c', 'scale.c', dependencies: [emcsip_dep, libxml])

foreach name : ['held', 'lost']
  executable(
    name + '_bench',
    name + '_bench.c',
    'doms.c',
    'rounds.c',
    dependencies: [emcsip_dep, emcsip_directory_dep, libxml, libm],
  )
endforeach

if emcsip_directory_dep.found()
  executable(
    'directory_bench',
    'directory_bench.c',
    'directory_data.c',
    'directory_geos.c',
    dependencies: [emcsip_directory_dep, geos, jansson, libm],
  )
endif
