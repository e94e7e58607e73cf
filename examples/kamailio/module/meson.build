# ../build.sh fetches Kamailio's headers and sets the option.
kamailio_source = get_option('kamailio_source')
assert(emcsip_directory_dep.found() and host_files_dep.found(),
       'The Kamailio module needs -Ddirectory=enabled and -Dcommand=enabled')

# Kamailio's tables and its str take string literals as char *.
lenient = ['-Wno-write-strings']
if cc.get_id() == 'clang'
  # It lays the faults of Kamailio's log macros at the caller's door.
  lenient += ['-Wno-cast-qual', '-Wno-gnu-zero-variadic-macro-arguments']
endif

module_sources = files('module.c')
module_dependencies = [host_files_dep]
subdir('host')
subdir('settings')
subdir('ecscf')
subdir('report')
subdir('notifier')
subdir('lrf')
subdir('state')
subdir('cluster')

module_map = meson.current_source_dir() / 'exports.map'
shared_module(
  'emcsip',
  module_sources,
  name_prefix: '',
  c_args: strict + lenient + ['-DMOD_NAME="emcsip"', '-isystem', kamailio_source],
  override_options: 'c_std=gnu11',
  dependencies: module_dependencies,
  # Every module has a symbol `exports`, and some, such as app_lua, are loaded with RTLD_GLOBAL.
  link_args: ['-Wl,--version-script=' + module_map, '-Wl,-Bsymbolic'],
  link_depends: module_map,
)
