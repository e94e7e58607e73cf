#include "directory/sources/csv/rows.h"

#include "directory/sources/csv/sheet.h"

#define NO_COUNTRY "country \"%.*s\" is not the two-letter code that callers send"

static const uint64_t greatest[PART_COUNT] = {
    [PART_MCC] = 999,
    [PART_MNC] = 999,
    [PART_AREA] = 0xFFFFFF,
    [PART_CELL] = MAX_CELL_IDENTITY,
};

struct row {
    struct sheet *sheet;
    struct loader *loader;
    struct rule rule;
    bool skipped;
};

/* Undoes what is done to keep digits as text ('01 and ="01"), and the ".0" of a column that was
 * taken for fractions. Three zeros could be thousands, and are left to be refused. */
static struct text plain_digits(struct text text)
{
    static const char *const fractions[] = {".0", ",0", ".00", ",00"};

    if (text.length > 3 && text_starts(text, "=\"") && text_ends(text, "\""))
        return text_between(text.at + 2, text_end(text) - 1);
    if (text.length > 1 && text.at[0] == '\'' && is_digit(text.at[1]))
        return text_skip(text, 1);
    for (size_t i = 0; i < COUNT_OF(fractions); i++) {
        const struct text whole = text_head(text, text.length - strlen(fractions[i]));
        if (text_ends(text, fractions[i]) && text_all(whole, is_digit))
            return whole;
    }
    return text;
}

static bool read_number(enum part part, struct text text, uint64_t *number)
{
    const bool hex = text_starts(text, "0x");

    if (hex ? !text_to_hex(text_skip(text, 2), number) || *number > greatest[part]
            : !text_to_number(text, greatest[part], number) ||
                  (part == PART_MNC && text.length > 3))
        return false;
    if (part == PART_MNC)
        *number = mnc_value(*number, hex ? 1U + (*number >= 10) + (*number >= 100) : text.length);
    return true;
}

static bool is_meant_as_number(struct text text)
{
    const size_t sign = text.length > 1 && is_one_of(text.at[0], "+-");
    return is_digit(text.at[sign]) || text_all(text, is_hex);
}

/* A column that is known only by another name never fails a load, since it may mean something else.
 * But a row must not come to match more calls than its numbers say. */
static emcsip_status set_number(struct row *row, enum part part, struct text field)
{
    const struct text text = plain_digits(field);
    uint64_t number;

    if (read_number(part, text, &number)) {
        place_set(&row->rule.place, part, number);
    } else if (!row->sheet->fields[part].is_alias) {
        return loader_refuse(row->loader,
                             "%s \"%.*s\" is not a whole number from 0 to %llu, in plain digits or "
                             "in hex after 0x",
                             column_name(part), QUOTED(field), (unsigned long long)greatest[part]);
    } else if (is_meant_as_number(text)) {
        row->skipped = true;
        loader_skip(row->loader, &row->rule.target, "\"%.*s\" is no %s, so the row is skipped",
                    QUOTED(field), column_name(part));
    } else {
        loader_warn(row->loader, "\"%.*s\" is no %s, and is ignored", QUOTED(field),
                    column_name(part));
    }
    return EMCSIP_OK;
}

/* As a name it would match no caller, which cannot be what was meant. */
static bool is_placeholder(struct text key)
{
    return key.length == 0 || text_is(key, "*") || text_is(key, "-") || text_is(key, "null") ||
           text_is(key, "n/a") || text_is(key, "#n/a");
}

static emcsip_status set_name(struct row *row, enum part part, struct text field)
{
    struct loader *loader = row->loader;
    struct folded folded;
    const struct text key = civic_key(part, part == PART_PC ? plain_digits(field) : field, &folded);

    if (row->sheet->fields[part].is_alias && is_placeholder(key))
        return EMCSIP_OK;
    if (!key.at)
        return loader_refuse(loader, "%s is longer than %d bytes", column_name(part),
                             MAX_FOLDED_LENGTH);
    if (is_placeholder(key))
        return loader_refuse(loader,
                             "%s \"%.*s\" is no name; leave the cell empty to match anything",
                             column_name(part), QUOTED(field));
    if (part == PART_COUNTRY && key.length != 2) {
        loader_warn(loader, NO_COUNTRY, QUOTED(field));
        loader_note(loader, &row->rule.target, NO_COUNTRY, QUOTED(field));
    }

    const uint32_t number = name_set_add(&loader->collection.rules.civic, key);
    place_set(&row->rule.place, part, number);
    return number ? EMCSIP_OK : EMCSIP_ERR_MEMORY;
}

static emcsip_status read_place(struct row *row)
{
    emcsip_status status = EMCSIP_OK;

    for (enum part part = 0; part < PART_COUNT && status == EMCSIP_OK && !row->skipped; part++) {
        const struct text field = sheet_field(row->sheet, part);

        if (field.length)
            status = (is_cell_part(part) ? set_number : set_name)(row, part, field);
    }
    return status;
}

emcsip_status rows_add(struct loader *loader, const struct rule *rule, bool *has_equal)
{
    struct collection *collection = &loader->collection;
    const unsigned mnc = rule->place.values[PART_MNC] % 1000;

    switch (rule_set_add(&collection->rules, *rule, collection->details.items)) {
    case RULE_ADDED:
        break;
    case RULE_ADDED_AFTER_EQUAL:
        *has_equal = true;
        break;
    case RULE_ADDED_BESIDE_TWIN:
        loader_warn(loader, "MNC %u and MNC 0%u both occur, and are taken as different networks",
                    mnc, mnc);
        break;
    case RULE_REPEATED:
        loader_skip(loader, &rule->target, "the row repeats an earlier one, and is skipped");
        break;
    case RULE_OUTRANKED:
        loader_skip(loader, &rule->target,
                    "%d rows already match the same calls, so this one is skipped",
                    EMCSIP_MAX_CONTACTS);
        break;
    case RULE_NO_MEMORY:
        return EMCSIP_ERR_MEMORY;
    }
    return EMCSIP_OK;
}

static emcsip_status read_row(struct sheet *sheet, bool *has_equal)
{
    struct loader *loader = sheet->loader;
    struct row row = {.sheet = sheet, .loader = loader, .rule.line = (uint32_t)loader->at.line};
    const struct terms terms = sheet_terms(sheet);

    if (records_width(&sheet->records) < sheet->needed)
        loader_warn(loader, "the row has %zu of %zu fields; the others match anything",
                    records_width(&sheet->records), sheet->width);

    emcsip_status status = terms_keep(loader, &terms, &row.rule.target);
    if (status != EMCSIP_OK)
        return status;
    /* OpenCelliD puts its SID, NID and BID where the others have their MNC, area and cell. */
    if (text_is(sheet_field(sheet, COLUMN_RADIO), "CDMA")) {
        loader_skip(loader, &row.rule.target, "a CDMA sector is no 3GPP cell, and is skipped");
        return EMCSIP_OK;
    }
    status = read_place(&row);
    return status == EMCSIP_OK && !row.skipped ? rows_add(loader, &row.rule, has_equal) : status;
}

/* Equal rows are how a backup is named, unless the table means more than has been understood. */
static void warn_of_equals(const struct sheet *sheet)
{
    if (sheet->ignores_a_column)
        loader_warn(sheet->loader,
                    "the row matches the same calls as an earlier one, which ranks "
                    "first; if an ignored column tells them apart, rename that column");
    else if (sheet_has(sheet, FIRST_TERM_COLUMN + TERM_NAME) && !sheet_names_places(sheet))
        loader_warn(sheet->loader, "no boundary takes its URI from this table, so its rows hold "
                                   "everywhere, and an earlier one ranks first");
}

emcsip_status rows_read(struct loader *loader)
{
    struct sheet sheet;
    emcsip_status status = sheet_open(&sheet, loader);
    bool has_equal = false;

    if (status == EMCSIP_OK)
        sheet_explain(&sheet);
    while (status == EMCSIP_OK && (status = sheet_next(&sheet)) == EMCSIP_OK) {
        const bool had_equal = has_equal;

        status = read_row(&sheet, &has_equal);
        if (has_equal && !had_equal)
            warn_of_equals(&sheet);
    }
    sheet_close(&sheet);
    return status == EMCSIP_ERR_NOT_FOUND ? EMCSIP_OK : status;
}
