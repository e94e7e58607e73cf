cmocka = dependency('cmocka', required: get_option('tests'), include_type: 'system')
if not cmocka.found()
  subdir_done()
endif

has_tests = true
# The library is optimised as it ships. Nearly all of the tests' own code need not be.
quick_to_compile = ['optimization=0']
subdir('support')

# Each folder adds its programs to this list: 'folder/name' is built from folder/name_test.c.
unit_tests = []
subdir('base')
subdir('ecscf')
subdir('notifier')
subdir('lrf')
subdir('ue')
subdir('sip')
subdir('osip')
subdir('ims')
subdir('location')
subdir('ecall')
subdir('additional')
subdir('held')
subdir('lost')
subdir('policy')
subdir('procedure')
subdir('flows')
subdir('store')

foreach name : unit_tests
  program = executable(
    name.underscorify() + '_test',
    name + '_test.c',
    c_args: get_option('b_sanitize') == 'none' ? [] : '-DSANITIZED',
    link_args: name.endswith('faults') ? '-Wl,--wrap=malloc,--wrap=calloc' : [],
    dependencies: [support_dep, dependency('threads')],
    override_options: name == 'flows/simulation' ? [] : quick_to_compile,
  )
  test(name, program, env: test_env, suite: 'unit', timeout: 300, priority: name.startswith('flows/').to_int())
endforeach

subdir('explore')
subdir('proxy')
subdir('directory')
if not is_disabler(emcsip_command)
  subdir('cli')
  subdir('check')
endif
subdir('bench')
