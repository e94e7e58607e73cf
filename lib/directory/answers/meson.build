directory_sources += files('lookup.c')
