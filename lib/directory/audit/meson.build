directory_sources += files()
