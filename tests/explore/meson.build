explorer = executable(
  'explore',
  'events.c',
  'explore.c',
  'invariants.c',
  'link.c',
  'roles.c',
  'set.c',
  'world.c',
  dependencies: emcsip_dep,
)

# Each level takes several times as long as the one before.
is_fast = get_option('optimization') in ['2', '3', 's'] and get_option('b_sanitize') == 'none'
test('explore/orderings', explorer, args: is_fast ? '0' : '-2', suite: 'unit', timeout: 600, priority: 2)
