#include "directory/sources/csv/joins.h"

/* The columns that identify a boundary: "name", and the first that is not known, such as "FIPS". */
enum key { KEY_NAME, KEY_OTHER, KEY_COUNT };

struct table {
    struct input *input;
    struct text headings[KEY_COUNT]; /* empty for a column that it lacks */
};

struct named_row {
    size_t table;
    size_t line;
    struct text label; /* for messages */
    struct text keys[KEY_COUNT];
    struct terms terms;
    bool used;
};

struct joins {
    struct table *tables;
    size_t table_count;
    struct named_row *rows;
    size_t row_count;
    struct hash_index index; /* by either key */
};

/* How surely a property is the one that a table's column means. */
enum fitness { FIT_NONE, FIT_ANY_NAME, FIT_PSAP_NAME, FIT_SAME_HEADING };

struct search {
    struct loader *loader;
    struct arena *arena;
    struct properties properties;
    const struct terms *own;
    struct joined *joined;
};

/* A spreadsheet drops the leading zeros of a code, such as a county's. */
static struct text key_of(struct text name, struct folded *folded)
{
    struct text key = fold_name(name, folded);

    while (key.length > 1 && key.at[0] == '0' && text_all(key, is_digit))
        key = text_skip(key, 1);
    return key;
}

/* Collecting. */

static struct text key_field(const struct sheet *sheet, enum key key)
{
    const size_t name = sheet->fields[FIRST_TERM_COLUMN + TERM_NAME].at;

    return records_field(&sheet->records, key == KEY_NAME ? name : sheet->spare);
}

static emcsip_status collect_row(const struct sheet *sheet)
{
    struct arena *arena = &sheet->loader->arena;
    struct joins *joins = sheet->loader->joins;
    const enum key best = key_field(sheet, KEY_NAME).length ? KEY_NAME : KEY_OTHER;
    struct named_row row = {.table = joins->table_count - 1,
                            .line = sheet->loader->at.line,
                            .label = arena_copy(arena, key_field(sheet, best)),
                            .terms = sheet_terms(sheet)};

    for (enum term term = 0; term < TERM_COUNT; term++)
        row.terms.of[term] = arena_copy(arena, row.terms.of[term]);
    for (enum key key = 0; key < KEY_COUNT; key++) {
        struct folded folded;
        const struct text text = arena_copy(arena, key_of(key_field(sheet, key), &folded));

        row.keys[key] = text;
        if (text.length && !hash_index_add(&joins->index, hash_of_bytes(text.at, text.length),
                                           (uint32_t)joins->row_count + 1))
            return EMCSIP_ERR_MEMORY;
    }
    ARENA_APPEND(arena, joins->rows, joins->row_count, row);
    return arena->failed ? EMCSIP_ERR_MEMORY : EMCSIP_OK;
}

emcsip_status joins_collect(struct sheet *sheet)
{
    static const struct joins none;
    struct loader *loader = sheet->loader;
    struct arena *arena = &loader->arena;
    const struct table table = {loader->at.input,
                                {arena_copy(arena, key_field(sheet, KEY_NAME)),
                                 arena_copy(arena, key_field(sheet, KEY_OTHER))}};
    emcsip_status status = EMCSIP_OK;

    if (sheet_names_places(sheet) ||
        !(table.headings[KEY_NAME].length || table.headings[KEY_OTHER].length))
        return EMCSIP_OK;
    if (!loader->joins)
        loader->joins = arena_duplicate(arena, &none, sizeof none);
    if (loader->joins)
        ARENA_APPEND(arena, loader->joins->tables, loader->joins->table_count, table);
    if (!loader->joins || arena->failed)
        return EMCSIP_ERR_MEMORY;
    while (status == EMCSIP_OK && (status = sheet_next(sheet)) == EMCSIP_OK)
        status = collect_row(sheet);
    return status == EMCSIP_ERR_NOT_FOUND ? EMCSIP_OK : status;
}

/* Finding. */

static bool has_word(struct text text, const char *word)
{
    for (; text.length; text = text_skip(text, 1))
        if (text_starts(text, word))
            return true;
    return false;
}

static enum fitness fitness_as_name(struct text heading)
{
    if (term_naming(TERM_NAME, heading) != NAMING_NONE ||
        heading_is_among(heading, "psap agency agencyname"))
        return FIT_PSAP_NAME;
    return has_word(heading, "name") ? FIT_ANY_NAME : FIT_NONE;
}

/* A column called "name" does not say which of the feature's names it holds. */
static enum fitness fitness_of(struct text property, struct text heading)
{
    if (text_same(property, heading) && !text_is(heading, "name"))
        return FIT_SAME_HEADING;
    return fitness_as_name(heading) == FIT_NONE ? FIT_NONE : fitness_as_name(property);
}

static bool same_service(struct text a, struct text b)
{
    struct folded first;
    struct folded second;

    return text_equal(service_labels(a, &first), service_labels(b, &second));
}

static bool claim_the_same(const struct terms *a, const struct terms *b)
{
    return same_service(a->of[TERM_SERVICE], b->of[TERM_SERVICE]) &&
           text_equal(a->of[TERM_EFFECTIVE], b->of[TERM_EFFECTIVE]) &&
           text_equal(a->of[TERM_EXPIRE], b->of[TERM_EXPIRE]);
}

/* A fault of the row is told of at the row. */
static emcsip_status check_row(struct loader *loader, struct named_row *row)
{
    const struct position feature = loader->at;

    loader->at = (struct position){loader->joins->tables[row->table].input, row->line, 0};
    loader->at.input->kind = INPUT_NAMES;

    const emcsip_status status = terms_check(loader, &row->terms);
    loader->at = feature;
    return status;
}

static emcsip_status take_row(const struct search *search, struct named_row *row)
{
    const struct text service = search->own->of[TERM_SERVICE];
    const emcsip_status status = check_row(search->loader, row);
    struct terms terms = row->terms;

    if (status != EMCSIP_OK || (service.length && terms.of[TERM_SERVICE].length &&
                                !same_service(service, terms.of[TERM_SERVICE])))
        return status;
    row->used = true;
    for (enum term term = 0; term < TERM_COUNT; term++)
        if (terms.of[term].length == 0)
            terms.of[term] = search->own->of[term];

    for (size_t i = 0; i < search->joined->count; i++) {
        const struct terms *taken = &search->joined->items[i];

        if (!claim_the_same(taken, &terms))
            continue;
        if (text_equal(taken->of[TERM_URI], terms.of[TERM_URI]))
            return EMCSIP_OK;
        return loader_refuse(search->loader,
                             "two rows give \"%.*s\" different URIs for one service; add a "
                             "column that is named after a property which tells them apart",
                             QUOTED(row->label));
    }
    ARENA_APPEND(search->arena, search->joined->items, search->joined->count, terms);
    return EMCSIP_OK;
}

/* Many counties are called Washington, so a row's state must be the feature's too. But each file
 * numbers its rows in its own way. */
static bool other_key_differs(const struct search *search, const struct named_row *row)
{
    const struct text heading = search->loader->joins->tables[row->table].headings[KEY_OTHER];

    if (row->keys[KEY_OTHER].length == 0 || heading_is_among(heading, "id fid objectid"))
        return false;
    for (size_t i = 0; i < search->properties.count; i++) {
        const struct property property = search->properties.items[i];
        struct folded folded;

        if (text_same(property.name, heading) && property.value.length)
            return !text_equal(key_of(property.value, &folded), row->keys[KEY_OTHER]);
    }
    return false;
}

static emcsip_status take_rows(const struct search *search, size_t table, enum key key,
                               struct text value)
{
    struct joins *joins = search->loader->joins;
    struct folded folded;
    const struct text wanted = key_of(value, &folded);
    emcsip_status status = EMCSIP_OK;

    if (wanted.length == 0)
        return EMCSIP_OK;

    struct hash_search found =
        hash_search(hash_table_of(&joins->index), hash_of_bytes(wanted.at, wanted.length));
    for (uint32_t number; status == EMCSIP_OK && (number = hash_search_next(&found)) != 0;) {
        struct named_row *row = &joins->rows[number - 1];

        if (row->table == table && text_equal(row->keys[key], wanted) &&
            !other_key_differs(search, row))
            status = take_row(search, row);
    }
    return status;
}

static enum fitness best_fitness(struct properties properties, struct text heading)
{
    enum fitness best = FIT_NONE;

    for (size_t i = 0; i < properties.count && heading.length; i++)
        if (fitness_of(properties.items[i].name, heading) > best)
            best = fitness_of(properties.items[i].name, heading);
    return best;
}

/* Only the fittest properties are tried: the name of a feature's county may be another PSAP's. */
static emcsip_status search_table(const struct search *search, size_t table)
{
    const struct properties properties = search->properties;
    const struct text *headings = search->loader->joins->tables[table].headings;
    const enum key key = best_fitness(properties, headings[KEY_NAME]) ? KEY_NAME : KEY_OTHER;
    const enum fitness best = best_fitness(properties, headings[key]);
    emcsip_status status = EMCSIP_OK;

    for (size_t i = 0; i < properties.count && best != FIT_NONE && status == EMCSIP_OK; i++)
        if (fitness_of(properties.items[i].name, headings[key]) == best)
            status = take_rows(search, table, key, properties.items[i].value);
    return status;
}

emcsip_status joins_find(struct loader *loader, struct arena *arena, struct properties properties,
                         const struct terms *own, struct joined *joined)
{
    const struct search search = {loader, arena, properties, own, joined};
    emcsip_status status = EMCSIP_OK;

    for (size_t i = 0; loader->joins && i < loader->joins->table_count && status == EMCSIP_OK; i++)
        status = search_table(&search, i);
    return status;
}

void joins_skip_unused(struct loader *loader)
{
    const struct joins *joins = loader->joins;

    for (const struct named_row *row = joins->rows; row < joins->rows + joins->row_count; row++) {
        if (row->used || joins->tables[row->table].input != loader->at.input)
            continue;
        loader->at.line = row->line;

        const struct target target = terms_unused(loader, row->terms.of[TERM_URI], row->label);
        loader_skip(
            loader, &target,
            "no boundary without a URI of its own is called \"%.*s\", so the row is skipped",
            QUOTED(row->label));
    }
}

void joins_free(struct joins *joins)
{
    if (joins)
        hash_index_free(&joins->index);
}
