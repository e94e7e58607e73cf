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
  add_project_arguments('-fsanitize=fuzzer-no-link', language: 'c')
endif

osip = dependency('libosip2', version: '>= 5.1.2', include_type: 'system')
libxml = dependency('libxml-2.0', include_type: 'system')
zlib = dependency('zlib', required: get_option('zlib'), include_type: 'system')
if zlib.found()
  add_project_arguments('-DHAVE_ZLIB', language: 'c')
endif
libm = cc.find_library('m', required: false)

subdir('include')
subdir('lib')
subdir('lib/directory')
subdir('examples')
if get_option('tests').disable_auto_if(meson.is_subproject()).allowed()
  subdir('tests')
endif
if get_option('fuzz')
  subdir('fuzz')
endif
