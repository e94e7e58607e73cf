#include "directory/sources/rows.h"

#include "directory/sources/records.h"

/* Every part of a place has the column of its own number. These follow them. */
enum { COLUMN_URI = PART_COUNT, COLUMN_SERVICE, COLUMN_IBCF, COLUMN_COUNT };

static const struct column {
    const char *name;
    uint64_t max; /* of a number; 0 for text */
} columns[COLUMN_COUNT] = {
    [PART_COUNTRY] = {"country", 0},
    [PART_A1] = {"a1", 0},
    [PART_MCC] = {"mcc", 999},
    [PART_MNC] = {"mnc", 999},
    [PART_AREA] = {"area", 0xFFFFFF},
    [PART_CELL] = {"cell", MAX_CELL_IDENTITY},
    [PART_A2] = {"a2", 0},
    [PART_A3] = {"a3", 0},
    [PART_PC] = {"pc", 0},
    [COLUMN_URI] = {"uri", 0},
    [COLUMN_SERVICE] = {"service", 0},
    [COLUMN_IBCF] = {"ibcf", 0},
};

enum { MAX_TITLE_LINES = 100 };

#define NOT_GIVEN SIZE_MAX

struct sheet {
    struct loader *loader;
    struct records records;
    size_t fields[COLUMN_COUNT]; /* where each column is in a record, or NOT_GIVEN */
    size_t width;                /* up to the last heading */
    size_t needed;               /* up to the last known heading */
};

/* The header. */

static size_t column_called(struct text heading)
{
    size_t column = 0;

    while (column < COLUMN_COUNT && !text_is(heading, columns[column].name))
        column++;
    return column;
}

static bool has_uri_heading(const struct records *records)
{
    for (size_t i = 0; i < records_width(records); i++)
        if (column_called(records_field(records, i)) == COLUMN_URI)
            return true;
    return false;
}

/* Finds the delimiter that gives `line` a "uri" field. EMCSIP_ERR_NOT_FOUND: none does. */
static emcsip_status find_delimiter(struct text line, char *delimiter)
{
    emcsip_status status = EMCSIP_ERR_NOT_FOUND;

    for (const char *tried = ",;\t|"; *tried && status == EMCSIP_ERR_NOT_FOUND; tried++) {
        struct records records;

        records_open(&records, line, 1, *tried);
        status = records_next(&records);
        if (status == EMCSIP_ERR_SYNTAX || (status == EMCSIP_OK && !has_uri_heading(&records)))
            status = EMCSIP_ERR_NOT_FOUND;
        records_close(&records);
        *delimiter = *tried;
    }
    return status;
}

static bool mentions_uri(struct text line)
{
    return text_find(line, TEXT("sip:")) || text_find(line, TEXT("sips:")) ||
           text_find(line, TEXT("tel:"));
}

/* Passes over the titles, and opens the records at the header. */
static emcsip_status open_sheet(struct sheet *sheet, struct text rest)
{
    struct loader *loader = sheet->loader;

    for (loader->line = 1; rest.length && loader->line <= MAX_TITLE_LINES; loader->line++) {
        const struct text from_here = rest;
        const struct text line = take_line(&rest);
        char delimiter;
        const emcsip_status status = find_delimiter(line, &delimiter);

        if (status == EMCSIP_OK)
            records_open(&sheet->records, from_here, loader->line, delimiter);
        if (status != EMCSIP_ERR_NOT_FOUND)
            return status;
        if (mentions_uri(line))
            loader_warn(loader, "this line is above the header, and is not read as a rule");
    }
    loader->line = 0;
    return loader_refuse(loader, "neither a GeoJSON object, nor CSV with a header row that has a "
                                 "\"uri\" column");
}

static emcsip_status read_header(struct sheet *sheet)
{
    for (size_t column = 0; column < COLUMN_COUNT; column++)
        sheet->fields[column] = NOT_GIVEN;

    for (size_t i = 0; i < records_width(&sheet->records); i++) {
        const struct text heading = records_field(&sheet->records, i);
        const size_t column = column_called(heading);

        if (heading.length == 0)
            continue;
        sheet->width = i + 1;
        if (column == COLUMN_COUNT) {
            loader_warn(sheet->loader,
                        "column \"%.*s\" is ignored; the columns are uri, service, mcc, mnc, area, "
                        "cell, country, a1, a2, a3, pc and ibcf",
                        QUOTED(heading));
            continue;
        }
        if (sheet->fields[column] != NOT_GIVEN)
            return loader_refuse(sheet->loader, "there are two \"%s\" columns",
                                 columns[column].name);
        sheet->fields[column] = i;
        sheet->needed = i + 1;
    }
    return EMCSIP_OK;
}

/* The rows. */

static struct text field_of(const struct sheet *sheet, size_t column)
{
    return records_field(&sheet->records, sheet->fields[column]);
}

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

static emcsip_status set_number(const struct sheet *sheet, struct place *place, enum part part,
                                struct text field)
{
    const struct column *column = &columns[part];
    const struct text text = plain_digits(field);
    const bool hex = text_starts(text, "0x");
    uint64_t number;

    if (hex ? !text_to_hex(text_skip(text, 2), &number) || number > column->max
            : !text_to_number(text, column->max, &number) || (part == PART_MNC && text.length > 3))
        return loader_refuse(sheet->loader,
                             "%s \"%.*s\" is not a whole number from 0 to %llu, in plain digits or "
                             "in hex after 0x",
                             column->name, QUOTED(field), (unsigned long long)column->max);
    if (part == PART_MNC)
        number = mnc_value(number, hex ? 1U + (number >= 10) + (number >= 100) : text.length);
    place_set(place, part, number);
    return EMCSIP_OK;
}

static emcsip_status set_name(const struct sheet *sheet, struct place *place, enum part part,
                              struct text field)
{
    emcsip_directory *directory = sheet->loader->directory;
    struct folded folded;
    const struct text key = civic_key(part, part == PART_PC ? plain_digits(field) : field, &folded);

    if (!key.at)
        return loader_refuse(sheet->loader, "%s is longer than %d bytes", columns[part].name,
                             MAX_FOLDED_LENGTH);
    /* As a name it would match no caller, which cannot be what was meant. */
    if (key.length == 0 || text_is(key, "*") || text_is(key, "-") || text_is(key, "null") ||
        text_is(key, "n/a") || text_is(key, "#n/a"))
        return loader_refuse(sheet->loader,
                             "%s \"%.*s\" is no name; leave the cell empty to match anything",
                             columns[part].name, QUOTED(field));
    if (part == PART_COUNTRY && key.length != 2)
        loader_warn(sheet->loader, "country \"%.*s\" is not the two-letter code that callers send",
                    QUOTED(field));

    const uint32_t number = names_add(&directory->rules.civic, &directory->arena, key);
    place_set(place, part, number);
    return number ? EMCSIP_OK : EMCSIP_ERR_MEMORY;
}

static emcsip_status read_place(const struct sheet *sheet, struct place *place)
{
    emcsip_status status = EMCSIP_OK;

    for (enum part part = 0; part < PART_COUNT && status == EMCSIP_OK; part++) {
        const struct text field = field_of(sheet, part);

        if (field.length)
            status = (columns[part].max ? set_number : set_name)(sheet, place, part, field);
    }
    return status;
}

/* A field too many or too few may have moved the others, and an empty one matches anything. */
static emcsip_status check_width(const struct sheet *sheet)
{
    const size_t width = records_width(&sheet->records);

    for (size_t i = sheet->width; i < width; i++)
        if (records_field(&sheet->records, i).length)
            return loader_refuse(sheet->loader,
                                 "the row has more fields than the header's %zu; quote a value "
                                 "that holds the delimiter",
                                 sheet->width);
    if (width < sheet->needed)
        loader_warn(sheet->loader, "the row has %zu of %zu fields; the others match anything",
                    width, sheet->width);
    return EMCSIP_OK;
}

static emcsip_status add_rule(struct loader *loader, const struct place *place,
                              struct target target)
{
    emcsip_directory *directory = loader->directory;
    const unsigned mnc = place->values[PART_MNC] % 1000;

    switch (rules_add(&directory->rules, place, target)) {
    case RULE_ADDED:
        break;
    case RULE_ADDED_BESIDE_TWIN:
        loader_warn(loader, "MNC %u and MNC 0%u both occur, and are taken as different networks",
                    mnc, mnc);
        break;
    case RULE_REPEATED:
        directory->summary.skipped_count++;
        loader_warn(loader, "the row repeats an earlier one, and is skipped");
        break;
    case RULE_OUTRANKED:
        directory->summary.skipped_count++;
        loader_warn(loader, "%d rows already match the same calls, so this one is skipped",
                    EMCSIP_MAX_CONTACTS);
        break;
    case RULE_NO_MEMORY:
        return EMCSIP_ERR_MEMORY;
    }
    return EMCSIP_OK;
}

/* As where exports were joined, or a header was printed on every page. */
static bool repeats_header(const struct sheet *sheet)
{
    for (size_t column = 0; column < COLUMN_COUNT; column++)
        if (sheet->fields[column] != NOT_GIVEN &&
            !text_is(field_of(sheet, column), columns[column].name))
            return false;
    return true;
}

static emcsip_status read_row(struct sheet *sheet)
{
    struct place place = {.parts = 0};
    struct target target;

    if (sheet->records.bytes.length == 0 || repeats_header(sheet))
        return EMCSIP_OK;

    emcsip_status status = check_width(sheet);
    if (status == EMCSIP_OK)
        status =
            loader_target(sheet->loader, field_of(sheet, COLUMN_URI),
                          field_of(sheet, COLUMN_SERVICE), field_of(sheet, COLUMN_IBCF), &target);
    if (status == EMCSIP_OK)
        status = read_place(sheet, &place);
    return status == EMCSIP_OK ? add_rule(sheet->loader, &place, target) : status;
}

emcsip_status rows_read(struct loader *loader, struct text text)
{
    struct sheet sheet = {.loader = loader};
    emcsip_status status = open_sheet(&sheet, text);

    if (status != EMCSIP_OK)
        return status;
    for (bool first = true; status == EMCSIP_OK; first = false) {
        status = records_next(&sheet.records);
        loader->line = sheet.records.line;
        if (status == EMCSIP_OK)
            status = first ? read_header(&sheet) : read_row(&sheet);
        else if (status == EMCSIP_ERR_SYNTAX)
            loader_refuse(loader, "a quote is out of place, or is never closed");
    }
    records_close(&sheet.records);
    return status == EMCSIP_ERR_NOT_FOUND ? EMCSIP_OK : status;
}
