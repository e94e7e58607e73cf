# Everything here uses the public headers alone.
foreach name : ['embed_bytes', 'embed_osip']
  executable(
    name,
    name + '.c',
    c_args: strict,
    dependencies: emcsip_dep,
    build_by_default: not meson.is_subproject(),
  )
endforeach

osip_proxy = executable(
  'osip_proxy',
  'proxy/main.c',
  'proxy/proxy.c',
  'proxy/stack.c',
  c_args: strict,
  dependencies: emcsip_dep,
  build_by_default: not meson.is_subproject(),
)

command_wanted = get_option('command').disable_auto_if(meson.is_subproject())
emcsip_command = disabler()
host_files_dep = dependency('', required: false)
inih = dependency('inih', required: command_wanted, include_type: 'system')
command_jansson = dependency('jansson', required: command_wanted, include_type: 'system')
if not (inih.found() and command_jansson.found())
  subdir_done()
endif

host_sources = ['common/files.c', 'common/policy_file.c']
host_arguments = []
if emcsip_directory_dep.found()
  host_sources += 'common/psap_files.c'
  host_arguments += '-DHAVE_DIRECTORY'
endif
if cc.has_header_symbol('ini.h', 'ini_max_line', dependencies: inih)
  host_arguments += '-DHAVE_INIH_SETTINGS'
endif

host_files_dep = declare_dependency(
  link_with: static_library(
    'host-files',
    host_sources,
    c_args: strict + host_arguments,
    dependencies: [emcsip_dep, emcsip_directory_dep, inih],
    gnu_symbol_visibility: 'hidden',
    pic: true,
  ),
  compile_args: host_arguments,
  include_directories: '.',
  dependencies: [emcsip_dep, emcsip_directory_dep, inih],
)

subdir('cli')
if get_option('kamailio_source') != ''
  subdir('kamailio/module')
endif
