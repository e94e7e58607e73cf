# These need nothing else of the command, so the fuzzers link them too.
check_reader_sources = files(
  'common/memory.c',
  'common/span.c',
  'reading/headings.c',
  'reading/packet.c',
  'reading/trace.c',
)

check_sources = check_reader_sources + files(
  'verbs.c',
)
