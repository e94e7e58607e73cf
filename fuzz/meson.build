if not (emcsip_directory_dep.found() and host_files_dep.found())
  error('The harnesses need -Ddirectory=enabled and -Dcommand=enabled.')
endif

# Everything comes from archives, so that a harness has only the code that it reaches.
harness_dependencies = [internals_dep, directory_dependencies, inih]
harness_includes = include_directories('../examples')
harness_support = static_library(
  'harness',
  'harness.c',
  '../examples/common/files.c',
  '../examples/common/policy_file.c',
  check_reader_sources,
  c_args: strict + host_arguments,
  include_directories: harness_includes,
  dependencies: harness_dependencies,
)

# A harness is NAME_fuzzer.c, with its seeds in seeds/NAME.
foreach name : run_command('ls', 'seeds', check: true).stdout().split()
  executable(
    name + '_fuzzer',
    name + '_fuzzer.c',
    c_args: strict,
    link_args: ['-fsanitize=fuzzer', '-Wl,--gc-sections'],
    link_with: [harness_support, directory_internals],
    include_directories: harness_includes,
    dependencies: harness_dependencies,
  )
endforeach
