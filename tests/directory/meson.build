if not emcsip_directory_dep.found()
  subdir_done()
endif

directory_test_dependencies = [support_dep, directory_dependencies, dependency('threads')]
directory_fixture = static_library(
  'fixture',
  'fixture.c',
  'oracle.c',
  dependencies: directory_test_dependencies,
)

wrap_allocations = [
  '-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free',
  '-Wl,--wrap=emcsip_ranking_add',
]

foreach name : [
  'area',
  'block',
  'call',
  'check',
  'choice',
  'csv',
  'data',
  'entries',
  'geojson',
  'lost',
  'memory',
  'odd',
  'survey',
  'threads',
]
  program = executable(
    'directory_@0@_test'.format(name),
    name + '_test.c',
    link_with: [directory_fixture, directory_internals],
    dependencies: directory_test_dependencies,
    override_options: name == 'survey' ? [] : quick_to_compile,
    link_args: name == 'memory' ? wrap_allocations : [],
  )
  test('directory/' + name, program, env: test_env, suite: 'unit', timeout: 300)
endforeach

test(
  'directory/exports',
  find_program('../package/directory_exports.sh'),
  args: [files('../../include/emcsip/directory.h'), directory_shared, directory_static, emcsip_shared],
)
