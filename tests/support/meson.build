test_variables = {
  'EMCSIP_SOURCE': meson.project_source_root(),
  'UBSAN_OPTIONS': 'halt_on_error=1:print_stacktrace=1',
}
test_env = environment(test_variables)

test_include = include_directories('..')
support_dep = declare_dependency(
  link_with: static_library(
    'support',
    'files.c',
    'rig.c',
    'rig_main.c',
    'script.c',
    include_directories: test_include,
    dependencies: [internals_dep, cmocka],
  ),
  include_directories: test_include,
  dependencies: [internals_dep, cmocka],
)
