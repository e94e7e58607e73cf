#include "store/archive.h"

#include "base/diagnostic.h"
#include "base/hash.h"

#define MAGIC "EMCS"

enum {
    FORMAT_VERSION = 2,
    VERSION_AT = 4,
    KIND_AT = 6,
    LENGTH_AT = 8,
    HEADER_SIZE = 16,
    CHECKSUM_SIZE = 8
};

static const char *const kind_names[] = {
    NULL, "call", "notifier", "pool", "list of changes", "record of health", "list of chats"};

static void add_fixed(struct buffer *out, uint64_t number, size_t size)
{
    for (; size > 0; size--, number >>= 8)
        buffer_add_char(out, (char)(number & 0xFF));
}

void saver_open(struct saver *saver, emcsip_state_kind kind)
{
    saver->arena = (struct arena){0};
    saver->out = buffer_in(&saver->arena);
    buffer_add(&saver->out, TEXT(MAGIC));
    add_fixed(&saver->out, FORMAT_VERSION, KIND_AT - VERSION_AT);
    add_fixed(&saver->out, kind, LENGTH_AT - KIND_AT);
    add_fixed(&saver->out, 0, HEADER_SIZE - LENGTH_AT);
}

void save_number(struct saver *saver, uint64_t number)
{
    for (; number >= 0x80; number >>= 7)
        buffer_add_char(&saver->out, (char)((number & 0x7F) | 0x80));
    buffer_add_char(&saver->out, (char)number);
}

void save_text(struct saver *saver, struct text text)
{
    save_number(saver, text.at ? text.length + 1 : 0);
    buffer_add(&saver->out, text);
}

/* A number of any of the sizes that a member may have. */
union number {
    uint8_t byte;
    uint32_t word;
    uint64_t wide;
};

static void save_plain_member(struct saver *saver, const struct member *m, const void *record)
{
    union number value = {0};

    memcpy(&value, (const char *)record + m->offset, m->size);
    if (m->kind == MEMBER_TEXT)
        save_text(saver, member_text(record, m->offset));
    else
        save_number(saver, m->size == 1 ? value.byte : m->size == 4 ? value.word : value.wide);
}

static void save_items(struct saver *saver, const struct schema *schema, struct list list)
{
    for (size_t i = 0; i < list.count; i++)
        for (const struct member *m = schema->members; m < schema->members + schema->count; m++)
            save_plain_member(saver, m, list.items + i * schema->size);
}

void save_record(struct saver *saver, const struct schema *schema, const void *record)
{
    for (const struct member *m = schema->members; m < schema->members + schema->count; m++) {
        if (m->kind == MEMBER_LIST) {
            save_number(saver, member_list(record, m).count);
            save_items(saver, m->items, member_list(record, m));
        } else if (m->kind == MEMBER_ARRAY) {
            save_items(saver, m->items,
                       (struct list){(const char *)record + m->offset, (size_t)m->max});
        } else {
            save_plain_member(saver, m, record);
        }
    }
}

void save_table(struct saver *saver, const struct table *table)
{
    save_number(saver, table->count);
    for (const struct entry *entry = table->oldest; entry; entry = entry->newer) {
        save_number(saver, (uint64_t)entry->due_ms);
        save_record(saver, &table->kind->schema, entry);
    }
}

emcsip_status saver_close(struct saver *saver, void **bytes, size_t *size)
{
    struct buffer *out = &saver->out;
    const uint64_t length = out->length + CHECKSUM_SIZE;
    char *copy = NULL;

    for (size_t i = LENGTH_AT; i < HEADER_SIZE && !saver->arena.failed; i++)
        out->bytes[i] = (char)(length >> 8 * (i - LENGTH_AT) & 0xFF);
    add_fixed(out, hash_digest(0, buffer_text(out)), CHECKSUM_SIZE);

    const emcsip_status status = buffer_hand_over(out, &copy, size);
    if (status == EMCSIP_OK)
        *bytes = copy;
    arena_free(&saver->arena);
    return status;
}

emcsip_status emcsip_state_check(const void *bytes, size_t size, emcsip_state_kind *kind,
                                 size_t *length, emcsip_error *error)
{
    const struct text all = {bytes, size};

    if ((!bytes && size) || !kind || !length)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);
    if (!text_equal(text_head(all, VERSION_AT), text_head(TEXT(MAGIC), size)))
        return fail(error, EMCSIP_ERR_STATE, 0, "not state that libemcsip saved");
    if (size < HEADER_SIZE + CHECKSUM_SIZE)
        return fail(error, EMCSIP_ERR_STATE, 0, "saved state is cut short at %zu bytes", size);

    const uint64_t version = little_endian(all.at + VERSION_AT, KIND_AT - VERSION_AT);
    const uint64_t stated_kind = little_endian(all.at + KIND_AT, LENGTH_AT - KIND_AT);
    const uint64_t stated = little_endian(all.at + LENGTH_AT, HEADER_SIZE - LENGTH_AT);
    if (stated > size)
        return fail(error, EMCSIP_ERR_STATE, 0, "saved state is cut short: %zu of %llu bytes", size,
                    (unsigned long long)stated);

    const struct text sealed = text_head(all, (size_t)stated - CHECKSUM_SIZE);
    if (stated < HEADER_SIZE + CHECKSUM_SIZE ||
        hash_digest(0, sealed) != little_endian(text_end(sealed), CHECKSUM_SIZE))
        return fail(error, EMCSIP_ERR_STATE, 0, "saved state was altered: its checksum is wrong");
    if (version == 0 || version > FORMAT_VERSION || stated_kind == 0 ||
        stated_kind >= COUNT_OF(kind_names))
        return fail(error, EMCSIP_ERR_STATE, 0,
                    "saved state of format version %u and kind %u needs a later release",
                    (unsigned)version, (unsigned)stated_kind);
    *kind = (emcsip_state_kind)stated_kind;
    *length = (size_t)stated;
    return EMCSIP_OK;
}

emcsip_status loader_open(struct loader *loader, const void *bytes, size_t size,
                          emcsip_state_kind kind, emcsip_error *error)
{
    emcsip_state_kind found = kind;
    size_t length = 0;
    const emcsip_status status = emcsip_state_check(bytes, size, &found, &length, error);

    *loader = (struct loader){
        .rest = text_skip((struct text){bytes, size < CHECKSUM_SIZE ? 0 : size - CHECKSUM_SIZE},
                          HEADER_SIZE)};
    if (status != EMCSIP_OK)
        return status;
    if (found != kind)
        return fail(error, EMCSIP_ERR_STATE, 0, "this is a saved %s, not a %s", kind_names[found],
                    kind_names[kind]);
    if (length != size)
        return fail(error, EMCSIP_ERR_STATE, 0, "%zu stray bytes follow the saved state",
                    size - length);
    loader->version =
        (unsigned)little_endian((const char *)bytes + VERSION_AT, KIND_AT - VERSION_AT);
    return EMCSIP_OK;
}

uint64_t load_number(struct loader *loader, uint64_t max)
{
    uint64_t number = 0;
    bool more = true;

    for (unsigned shift = 0; more && shift < 64 && loader->rest.length; shift += 7) {
        number |= (uint64_t)(loader->rest.at[0] & 0x7F) << shift;
        more = loader->rest.at[0] & 0x80;
        loader->rest = text_skip(loader->rest, 1);
    }
    loader_require(loader, !more && number <= max);
    return loader->status == EMCSIP_OK ? number : 0;
}

struct text load_text(struct loader *loader)
{
    const size_t code = (size_t)load_number(loader, loader->rest.length);

    loader_require(loader, code <= loader->rest.length + 1);
    if (code == 0 || loader->status != EMCSIP_OK)
        return NO_TEXT;

    const struct text text = text_head(loader->rest, code - 1);
    loader->rest = text_skip(loader->rest, text.length);
    return text;
}

static void load_plain_member(struct loader *loader, const struct member *m, void *record)
{
    void *at = (char *)record + m->offset;

    if (m->since > loader->version)
        return;
    if (m->kind == MEMBER_TEXT) {
        *(struct text *)at = load_text(loader);
        return;
    }

    union number value = {.wide = load_number(loader, m->max)};
    if (m->size == 1)
        value.byte = (uint8_t)value.wide;
    else if (m->size == 4)
        value.word = (uint32_t)value.wide;
    memcpy(at, &value, m->size);
}

static void load_items(struct loader *loader, const struct schema *schema, char *items,
                       size_t count)
{
    for (size_t i = 0; i < count; i++)
        for (const struct member *m = schema->members; m < schema->members + schema->count; m++)
            load_plain_member(loader, m, items + i * schema->size);
}

static struct list load_list(struct loader *loader, const struct schema *schema, uint64_t most)
{
    const size_t count = (size_t)load_number(loader, most);

    loader_require(loader, count <= loader->rest.length);
    if (count == 0 || loader->status != EMCSIP_OK)
        return (struct list){0};

    char *items = arena_alloc(&loader->arena, count * schema->size);
    if (!items) {
        loader->status = EMCSIP_ERR_MEMORY;
        return (struct list){0};
    }
    memset(items, 0, count * schema->size);
    load_items(loader, schema, items, count);
    return (struct list){items, count};
}

void load_record(struct loader *loader, const struct schema *schema, void *record)
{
    memset(record, 0, schema->size);
    for (const struct member *m = schema->members; m < schema->members + schema->count; m++) {
        if (m->kind == MEMBER_ARRAY)
            load_items(loader, m->items, (char *)record + m->offset, (size_t)m->max);
        else if (m->kind != MEMBER_LIST)
            load_plain_member(loader, m, record);
        else if (m->since <= loader->version)
            member_set_list(record, m, load_list(loader, m->items, m->max));
    }
}

void load_table(struct loader *loader, struct table *table, void *scratch)
{
    const uint64_t count = load_number(loader, UINT32_MAX);

    for (uint64_t i = 0; i < count && loader->status == EMCSIP_OK; i++) {
        const int64_t due_ms = (int64_t)load_number(loader, INT64_MAX);

        load_record(loader, &table->kind->schema, scratch);
        ((struct entry *)scratch)->due_ms = due_ms;
        loader_require(loader, member_text(scratch, table->kind->keys[0]).length > 0);
        if (loader->status == EMCSIP_OK && !table_put(table, scratch))
            loader->status = EMCSIP_ERR_MEMORY;
        loader_require(loader, table->count == i + 1); /* no key twice */
    }
}

emcsip_status loader_close(struct loader *loader, emcsip_error *error)
{
    if (loader->arena.failed)
        loader->status = EMCSIP_ERR_MEMORY;
    arena_free(&loader->arena);
    loader_require(loader, loader->rest.length == 0);
    if (loader->status == EMCSIP_ERR_STATE)
        return fail(error, EMCSIP_ERR_STATE, 0, "saved state is not consistent with its format");
    return loader->status == EMCSIP_OK ? EMCSIP_OK : fail_plainly(error, loader->status);
}
