emcsip_directory_dep = dependency('', required: false)

wanted = get_option('directory')
geos = dependency('geos', version: '>= 3.10', required: wanted, include_type: 'system')
jansson = dependency('jansson', version: '>= 2.11', required: wanted, include_type: 'system')
libcsv = cc.find_library('csv', has_headers: 'csv.h', required: wanted)
if not (geos.found() and jansson.found() and libcsv.found())
  subdir_done()
endif

directory_sources = []
subdir('common')
subdir('geometry')
subdir('rules')
subdir('block')
subdir('answers')
subdir('sources')
subdir('audit')

# Tests link this archive beside the core's internals.
directory_dependencies = [geos, jansson, libcsv, libm]
directory_internals = static_library(
  'emcsip-directory-internals',
  directory_sources,
  c_args: strict,
  include_directories: [public_include, internal_include],
  dependencies: directory_dependencies,
  gnu_symbol_visibility: 'hidden',
  pic: true,
)

# The core keeps its helpers to itself, so this library has a private copy of the few that it needs.
# They define some of the core's public functions too, hence the narrower list of exports.
directory_whole = static_library(
  'emcsip-directory-whole',
  '../base/arena.c',
  '../base/buffer.c',
  '../base/date.c',
  '../base/diagnostic.c',
  '../base/encoding.c',
  '../base/text.c',
  objects: directory_internals.extract_all_objects(recursive: false),
  c_args: '-DEMCSIP_VERSION="@0@"'.format(meson.project_version()),
  include_directories: [public_include, internal_include],
  gnu_symbol_visibility: 'hidden',
  pic: true,
)

directory_map = meson.current_source_dir() / 'exports.map'
directory_shared = shared_library(
  'emcsip-directory',
  link_whole: directory_whole,
  link_with: emcsip_shared,
  dependencies: directory_dependencies,
  link_args: has_version_scripts ? ['-Wl,--version-script=' + directory_map] : [],
  link_depends: directory_map,
  version: meson.project_version(),
  soversion: '0',
  install: installs_shared,
)

directory_static = disabler()
if no_archives == ''
  directory_static = static_library(
    'emcsip-directory',
    custom_target(
      input: directory_whole,
      output: 'emcsip-directory.o',
      command: [seal, '@INPUT@', '@OUTPUT@', 'emcsip_directory_*', seal_tools],
    ),
    dependencies: directory_dependencies,
    pic: true,
    install: installs_all,
  )
endif

emcsip_directory_dep = declare_dependency(
  link_with: wants_static ? directory_static : directory_shared,
  dependencies: emcsip_dep,
)
meson.override_dependency('emcsip-directory', emcsip_directory_dep)

if not installs_all
  subdir_done()
endif

# For a static link geos.pc names GEOS's C++ library, which Debian's libgeos-dev leaves out.
private_libraries = ['-lcsv', '-lm']
private_requirements = ['jansson >= 2.11']
geos_libdir = geos.get_variable(pkgconfig: 'libdir', default_value: '/usr/lib')
if cc.find_library('geos', dirs: geos_libdir, required: false).found()
  private_requirements += 'geos >= 3.10'
else
  private_libraries += ['-L' + geos_libdir, '-lgeos_c']
endif

install_headers('../../include/emcsip/directory.h', subdir: 'emcsip')
pkgconfig.generate(
  name: 'emcsip-directory',
  description: 'A PSAP selector for libemcsip: service boundaries, cells and civic addresses',
  libraries: ['-L${libdir}', '-lemcsip-directory'],
  libraries_private: private_libraries,
  requires: 'emcsip >= ' + meson.project_version(),
  requires_private: private_requirements,
)
