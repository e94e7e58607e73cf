executable('core_bench', 'core_bench.c', 'rounds.c', 'scale.c', dependencies: [emcsip_dep, libxml])

foreach name : ['held', 'lost']
  if import('fs').exists(name + '_bench.c')
    executable(
      name + '_bench',
      name + '_bench.c',
      'rounds.c',
      dependencies: [emcsip_dep, emcsip_directory_dep, libxml, libm],
    )
  endif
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
