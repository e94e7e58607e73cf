unit_tests += ['held/held']
