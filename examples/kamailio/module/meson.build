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

module_map = meson.current_source_dir() / 'exports.map'
shared_module(
  'emcsip',
  'shared_files.c',
  'calls.c',
  'commands.c',
  'counters.c',
  'ecscf.c',
  'lrf.c',
  'lumps.c',
  'module.c',
  'notifier.c',
  'pool_file.c',
  'procedure.c',
  'settings.c',
  'spares.c',
  'summary.c',
  'variables.c',
  'wire.c',
  name_prefix: '',
  c_args: strict + lenient + ['-DMOD_NAME="emcsip"', '-isystem', kamailio_source],
  override_options: 'c_std=gnu11',
  dependencies: host_files_dep,
  link_args: '-Wl,--version-script=' + module_map,
  link_depends: module_map,
)
