foreach file : run_command('sh', '-c', 'ls *_test.py', check: true).stdout().split()
  name = file.replace('_test.py', '')
  test(
    'cli/' + name,
    find_program('python3'),
    args: ['-B', files(file), '-v'],
    depends: emcsip_command,
    env: test_variables + {
      'EMCSIP_COMMAND': emcsip_command.full_path(),
      'EMCSIP_DIRECTORY': emcsip_directory_dep.found().to_string(),
    },
    suite: 'cli',
    timeout: 300,
  )
endforeach
