test(
  'proxy/loopback',
  find_program('python3'),
  args: ['-B', files('proxy_test.py')],
  depends: osip_proxy,
  env: test_variables + {'EMCSIP_PROXY': osip_proxy.full_path()},
  suite: 'cli',
  timeout: 120,
)
