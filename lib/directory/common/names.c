#include "directory/common/names.h"

#include <stdlib.h>

static uint32_t find(const struct names *names, struct text name, uint32_t hash)
{
    struct hash_index_search search = hash_index_search(&names->table, hash);
    uint32_t number;

    while ((number = hash_index_next(&search)) && !text_equal(names->texts.items[number - 1], name))
        continue;
    return number;
}

uint32_t names_find(const struct names *names, struct text name)
{
    return find(names, name, hash_index_hash(name.at, name.length));
}

uint32_t names_add(struct names *names, struct arena *arena, struct text name)
{
    const uint32_t hash = hash_index_hash(name.at, name.length);
    const uint32_t known = find(names, name, hash);

    if (known)
        return known;
    const struct text copy = arena_copy(arena, name);
    if (!copy.at || !ARRAY_PUSH(names->texts, copy))
        return 0;
    const uint32_t number = (uint32_t)names->texts.count;
    return hash_index_add(&names->table, hash, number) ? number : 0;
}

void names_free(struct names *names)
{
    free(names->texts.items);
    hash_index_free(&names->table);
    *names = (struct names){0};
}
