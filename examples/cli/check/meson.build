check_sources = files('verbs.c')
check_reader_sources = []
