if not (emcsip_directory_dep.found() and host_files_dep.found())
  error('The harnesses need -Ddirectory=enabled and -Dcommand=enabled.')
endif

harness = static_library('harness', 'harness.c', c_args: strict, dependencies: emcsip_dep)

# A harness is NAME_fuzzer.c, with its seeds in seeds/NAME.
foreach name : run_command('ls', 'seeds', check: true).stdout().split()
  if name in ['capture', 'trace']
    extra_sources = check_reader_sources
  else
    extra_sources = files('../lib/base/hash.c')
  endif
  executable(
    name + '_fuzzer',
    name + '_fuzzer.c',
    extra_sources,
    c_args: strict,
    link_args: '-fsanitize=fuzzer',
    link_with: harness,
    include_directories: internal_include,
    dependencies: name == 'discovery' ? internals_dep : [host_files_dep, command_jansson, zlib, libm],
  )
endforeach
