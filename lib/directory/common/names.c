#include "directory/common/names.h"

#include <stdlib.h>

static bool is_at(const struct names *names, uint32_t number, struct text name)
{
    return name.length < names->size - number && names->chars[number + name.length] == '\0' &&
           memcmp(names->chars + number, name.at, name.length) == 0;
}

static uint32_t find(const struct names *names, struct text name, uint32_t hash)
{
    struct hash_search search = hash_search(names->table, hash);
    uint32_t number;

    while ((number = hash_search_next(&search)) && !is_at(names, number, name))
        continue;
    return number;
}

uint32_t names_find(const struct names *names, struct text name)
{
    return name.length ? find(names, name, hash_of_bytes(name.at, name.length)) : 0;
}

uint32_t names_next(const struct names *names, uint32_t number)
{
    const size_t next = number + strlen(names_string(names, number)) + 1;

    return next < names->size ? (uint32_t)next : 0;
}

uint32_t name_set_add(struct name_set *set, struct text name)
{
    if (name.length == 0)
        return 0;

    const struct names names = {set->chars.items, set->chars.count, hash_table_of(&set->index)};
    const uint32_t hash = hash_of_bytes(name.at, name.length);
    const uint32_t known = names.chars ? find(&names, name, hash) : 0;
    if (known)
        return known;

    const size_t at = names.size ? names.size : 1;
    const size_t end = at + name.length + 1;
    if (end > set->chars.capacity)
        set->chars.items = array_resize(set->chars.items, &set->chars.capacity, end + end / 2, 1);
    if (!set->chars.items || end > set->chars.capacity ||
        !hash_index_add(&set->index, hash, (uint32_t)at))
        return 0;
    set->chars.items[0] = set->chars.items[end - 1] = '\0';
    memcpy(set->chars.items + at, name.at, name.length);
    set->chars.count = end;
    return (uint32_t)at;
}

void name_set_free(struct name_set *set)
{
    free(set->chars.items);
    hash_index_free(&set->index);
    *set = (struct name_set){.chars = {0}};
}
