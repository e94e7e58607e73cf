unit_tests += ['lost/client', 'lost/server']
