# A folder includes only those before it, and no role includes another.
sources = []
subdir('base')
subdir('sip')
subdir('osip')
subdir('ims')
subdir('location')
subdir('event')
subdir('ecall')
subdir('additional')
subdir('held')
subdir('lost')
subdir('policy')
subdir('store')
subdir('procedure')
subdir('ecscf')
subdir('notifier')
subdir('lrf')
subdir('ue')

# Tests link this archive, where the internals are still in reach.
internal_include = include_directories('.')
core_dependencies = [osip, libxml, zlib, libm]
internals = static_library(
  'emcsip-internals',
  sources,
  c_args: strict + ['-DEMCSIP_VERSION="@0@"'.format(meson.project_version())],
  include_directories: [public_include, internal_include],
  dependencies: core_dependencies,
  gnu_symbol_visibility: 'hidden',
  pic: true,
)
internals_dep = declare_dependency(
  link_with: internals,
  include_directories: [public_include, internal_include],
  dependencies: core_dependencies,
)

# The test program has none of our symbols, which mold and lld hold against a script that names them.
configure_file(output: 'probe.map', command: ['echo', '{ global: *; };'], capture: true)
has_version_scripts = cc.has_link_argument(
  '-Wl,--version-script=' + meson.current_build_dir() / 'probe.map',
)

exports_map = meson.current_source_dir() / 'exports.map'
emcsip_shared = shared_library(
  'emcsip',
  link_whole: internals,
  dependencies: core_dependencies,
  link_args: has_version_scripts ? ['-Wl,--version-script=' + exports_map] : [],
  link_depends: exports_map,
  version: meson.project_version(),
  soversion: '0',
  install: installs_shared,
)

# An archive has no export list, so its objects are merged into one and the hidden names made local.
# Only machine code has such names, so link-time optimisation has to be finished in that merge. Where
# the toolchain cannot do this, there are no archives, and the shared libraries are built all the same.
wants_static = get_option('default_library') == 'static'
archives = get_option('archives').disable_auto_if(meson.is_subproject() and not wants_static)
objcopy = find_program('objcopy', required: false)
seal = find_program('seal.sh')
seal_tools = [objcopy, cc.cmd_array(), get_option('c_args')]
if cc.get_id() == 'gcc'
  seal_tools += ['-flinker-output=nolto-rel', '-flto-partition=one']
elif get_option('b_lto')
  seal_tools += '-flto'
endif

no_archives = ''
if archives.disabled()
  no_archives = 'not asked for'
elif not objcopy.found()
  no_archives = 'they need objcopy (Debian: binutils; in a cross file, under [binaries])'
elif run_command(seal, '--probe', 'sealed.o', 'emcsip_*', seal_tools, check: false).returncode() != 0
  no_archives = 'this compiler, its flags and objcopy cannot hide the internal names'
endif
if no_archives != '' and (wants_static or archives.enabled())
  error('No static libraries can be built: ' + no_archives)
endif

if no_archives == ''
  emcsip_static = static_library(
    'emcsip',
    custom_target(
      input: internals,
      output: 'emcsip.o',
      command: [seal, '@INPUT@', '@OUTPUT@', 'emcsip_*', seal_tools],
    ),
    dependencies: core_dependencies,
    pic: true,
    install: installs_all,
  )
endif

emcsip_dep = declare_dependency(
  link_with: wants_static ? emcsip_static : emcsip_shared,
  include_directories: public_include,
  dependencies: osip,
)
meson.override_dependency('emcsip', emcsip_dep)

if not installs_all
  subdir_done()
endif

# Where libxml2 is built with ICU, a static link needs the C++ library after it, and neither of their
# pkg-config files says so.
core_private_libraries = ['-lm']
core_private_requirements = ['libxml-2.0']
pkg_config = find_program('pkg-config', required: false)
if pkg_config.found()
  xml_libraries = run_command(pkg_config, '--static', '--libs', 'libxml-2.0', check: false).stdout()
  if xml_libraries.contains('-licuuc')
    core_private_libraries = xml_libraries.split() + ['-lstdc++', '-lm']
    core_private_requirements = []
  endif
endif
if zlib.found()
  core_private_requirements += 'zlib'
endif

pkgconfig.generate(
  name: 'emcsip',
  description: 'IMS emergency-call roles of 3GPP TS 24.229: E-CSCF, LRF and UE',
  libraries: ['-L${libdir}', '-lemcsip'],
  libraries_private: core_private_libraries,
  requires: 'libosip2 >= 5.1.2',
  requires_private: core_private_requirements,
)
