module_sources += files(
  'call_log.c',
  'commands.c',
  'made_up_call.c',
  'settled.c',
  'summary.c',
  'variables.c',
)
