foreach name : ['reading', 'following', 'verdicts', 'absence', 'report']
  test(
    'check/' + name,
    find_program('python3'),
    args: ['-B', files(name + '_test.py'), '-v'],
    depends: emcsip_command,
    env: test_variables + {
      'EMCSIP_COMMAND': emcsip_command.full_path(),
      'EMCSIP_DIRECTORY': emcsip_directory_dep.found().to_string(),
      'EMCSIP_SANITIZED': (get_option('b_sanitize') != 'none').to_string(),
    },
    suite: 'cli',
    timeout: 300,
  )
endforeach
