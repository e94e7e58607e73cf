public_include = include_directories('.')

if installs_all
  install_subdir('emcsip', install_dir: get_option('includedir'), exclude_files: 'directory.h')
endif
