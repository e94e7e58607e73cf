hiredis_dep = dependency('hiredis', required: false, include_type: 'system')
if hiredis_dep.found()
  module_dependencies += hiredis_dep
  module_sources += files(
    'envelope.c',
    'part.c',
    'receiver.c',
    'redis.c',
    'sender.c',
  )
else
  module_sources += files('absent.c')
endif
