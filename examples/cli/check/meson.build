# These need nothing else of the command, so the fuzzers link them too.
check_reader_sources = files(
  'common/display.c',
  'common/memory.c',
  'common/span.c',
  'following/fields.c',
  'reading/exported.c',
  'reading/frames.c',
  'reading/headings.c',
  'reading/hep.c',
  'reading/layers.c',
  'reading/packet.c',
  'reading/survey.c',
  'reading/trace.c',
)

check_sources = check_reader_sources + files(
  'following/bridges.c',
  'following/call.c',
  'following/changes.c',
  'following/nodes.c',
  'following/path.c',
  'following/questions.c',
  'following/spool.c',
  'following/traffic.c',
  'judging/any_node.c',
  'judging/ecscf/charging.c',
  'judging/ecscf/extensions.c',
  'judging/ecscf/failover.c',
  'judging/ecscf/redirect.c',
  'judging/ecscf/request.c',
  'judging/ecscf/response.c',
  'judging/evidence.c',
  'judging/judge.c',
  'judging/lrf.c',
  'judging/psap.c',
  'judging/roles.c',
  'judging/subscriptions.c',
  'judging/ue.c',
  'reading/input.c',
  'reading/tshark.c',
  'showing/html.c',
  'showing/json_report.c',
  'showing/ladder.c',
  'showing/map.c',
  'showing/page.c',
  'showing/summary.c',
  'showing/terminal.c',
  'verbs.c',
)
if emcsip_directory_dep.found()
  check_sources += files('showing/directory_page.c')
endif
check_sources += custom_target(
  input: 'showing/page.css',
  output: 'page_style.c',
  command: [find_program('showing/embed_style.sh'), '@INPUT@'],
  capture: true,
)
