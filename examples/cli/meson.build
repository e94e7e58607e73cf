demo_map = custom_target(
  input: '../data/psaps.geojson',
  output: 'demo_map.c',
  command: [find_program('demo/embed.sh'), '@INPUT@'],
  capture: true,
)

subdir('check')

emcsip_command = executable(
  'emcsip',
  'context.c',
  'demo/demo.c',
  'demo/ladder.c',
  'demo/toy_stack.c',
  'directory_verbs.c',
  'ecscf_verbs.c',
  'inspect.c',
  'json.c',
  'lrf_verbs.c',
  'main.c',
  'notifier_verbs.c',
  'report.c',
  'state_file.c',
  'ue_verbs.c',
  check_sources,
  demo_map,
  c_args: strict,
  dependencies: [host_files_dep, command_jansson, libm, zlib],
  install_rpath: get_option('relocatable') ? '$ORIGIN' / '..' / get_option('libdir') : '',
  install: installs_all,
)
if installs_all
  install_man('../../doc/emcsip.1')
endif
