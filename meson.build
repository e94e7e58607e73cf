project(
  'libemcsip',
  'c',
  version: '0.2.0',
  license: 'MIT',
  meson_version: '>= 1.0',
  default_options: ['c_std=c11', 'warning_level=3', 'buildtype=debugoptimized'],
)

cc = meson.get_compiler('c')
pkgconfig = import('pkgconfig')

# For the product's source. Tests get meson's warning level alone.
strict = cc.get_supported_arguments(
  '-Wcast-qual',
  '-Wconversion',
  '-Wformat=2',
  '-Wmissing-prototypes',
  '-Wshadow',
  '-Wstrict-prototypes',
  '-Wundef',
  '-Wvla',
  '-Wwrite-strings',
)
add_project_arguments('-D_GNU_SOURCE', language: 'c')
if get_option('fuzz')
  if cc.get_id() != 'clang'
    error('-Dfuzz=true needs clang.')
  endif
  # libFuzzer clears and scans every counter for each input. A check that cannot go on after a fault
  # needs none, words.dict does the work of tracing comparisons, and with a section for each function
  # the linker drops those of code that a harness cannot reach.
  add_project_arguments(
    '-fsanitize=fuzzer-no-link',
    '-fno-sanitize-recover=all',
    '-fno-sanitize-coverage=trace-cmp,stack-depth,indirect-calls',
    '-ffunction-sections',
    '-fdata-sections',
    '-gline-tables-only',
    '-DFUZZING',
    language: 'c',
  )
endif

# A subproject installs only what its parent needs at run time.
installs_all = not meson.is_subproject()
installs_shared = installs_all or get_option('default_library') != 'static'

osip = dependency('libosip2', version: '>= 5.1.2', required: false, include_type: 'system')
libxml = dependency('libxml-2.0', required: false, include_type: 'system')
if not (osip.found() and libxml.found())
  error('libemcsip needs libosip2 and libxml2 (Debian: pkg-config libosip2-dev libxml2-dev).')
endif
zlib = dependency('zlib', required: get_option('zlib'), include_type: 'system')
if zlib.found()
  add_project_arguments('-DHAVE_ZLIB', language: 'c')
endif
libm = cc.find_library('m', required: false)

subdir('include')
subdir('lib')
subdir('lib/directory')
subdir('examples')
has_tests = false
tests_wanted = get_option('tests').disable_auto_if(meson.is_subproject())
if tests_wanted.allowed()
  subdir('tests')
endif
if get_option('fuzz')
  subdir('fuzz')
endif

# Each part: whether it is built, its option, and the Debian packages that it needs.
parts = {
  'Compressed bodies': [zlib.found(), get_option('zlib'), 'zlib1g-dev'],
  'libemcsip-directory': [
    emcsip_directory_dep.found(),
    get_option('directory'),
    'libgeos-dev libjansson-dev libcsv-dev',
  ],
  'The emcsip command': [host_files_dep.found(), command_wanted, 'libinih-dev libjansson-dev'],
  'Tests': [has_tests, tests_wanted, 'libcmocka-dev'],
}
summary('libemcsip', 'yes', section: 'What is built')
summary('Static libraries', no_archives == '' ? 'yes' : 'no: ' + no_archives, section: 'What is built')
foreach name, part : parts
  why_not = part[1].disabled() ? 'not asked for' : 'it needs (Debian) ' + part[2]
  summary(name, part[0] ? 'yes' : 'no: ' + why_not, section: 'What is built')
endforeach
summary(
  'The Kamailio module',
  get_option('kamailio_source') != '' ? 'yes' : 'no: examples/kamailio/build.sh builds it',
  section: 'What is built',
)
