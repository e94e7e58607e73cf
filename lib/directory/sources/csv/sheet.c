#include "directory/sources/csv/sheet.h"

#include "directory/sources/foreign.h"

enum { MAX_TITLE_LINES = 100, COLUMN_URI = FIRST_TERM_COLUMN + TERM_URI };

/* Of the columns that are no terms. */
static const struct {
    const char *proper;
    const char *aliases;
} column_names[COLUMN_COUNT] = {
    [PART_COUNTRY] = {"country", "countrycode"},
    [PART_A1] = {"a1", "state province"},
    [PART_MCC] = {"mcc", "mobilecountrycode"},
    [PART_MNC] = {"mnc", "net mobilenetworkcode"},
    [PART_AREA] = {"area", "lac tac lactac lac/tac locationareacode trackingareacode"},
    [PART_CELL] = {"cell", "cellid cid ci eci nci cellidentity"},
    [PART_A2] = {"a2", "county"},
    [PART_A3] = {"a3", "city town municipality"},
    [PART_PC] = {"pc", "zip zipcode zip5 postcode postalcode plz"},
    [COLUMN_RADIO] = {"radio", ""},
    [COLUMN_LAYER] = {"layer", ""},
    [COLUMN_SERVES] = {"serves", ""},
};

/* What OpenCelliD says about a cell besides naming it. */
#define MEASUREMENTS "unit lon lat range samples changeable created averagesignal"

const char *column_name(size_t column)
{
    return column_names[column].proper ? column_names[column].proper
                                       : term_name((enum term)(column - FIRST_TERM_COLUMN));
}

static enum naming naming_of(size_t column, struct text heading)
{
    if (!column_names[column].proper)
        return term_naming((enum term)(column - FIRST_TERM_COLUMN), heading);
    if (text_is(heading, column_names[column].proper))
        return NAMING_PROPER;
    return heading_is_among(heading, column_names[column].aliases) ? NAMING_ALIAS : NAMING_NONE;
}

/* Finding the header. */

static bool has_heading(const struct records *records, size_t column)
{
    for (size_t i = 0; i < records_width(records); i++)
        if (naming_of(column, records_field(records, i)) != NAMING_NONE)
            return true;
    return false;
}

static bool is_header(const struct records *records)
{
    return has_heading(records, COLUMN_URI) ||
           (has_heading(records, COLUMN_LAYER) && has_heading(records, COLUMN_SERVES));
}

/* Finds the delimiter that makes `line` a header. EMCSIP_ERR_NOT_FOUND: none does. */
static emcsip_status find_delimiter(struct text line, char *delimiter)
{
    emcsip_status status = EMCSIP_ERR_NOT_FOUND;

    for (const char *tried = ",;\t|"; *tried && status == EMCSIP_ERR_NOT_FOUND; tried++) {
        struct records records;

        records_open(&records, line, 1, *tried);
        status = records_next(&records);
        if (status == EMCSIP_ERR_SYNTAX || (status == EMCSIP_OK && !is_header(&records)))
            status = EMCSIP_ERR_NOT_FOUND;
        records_close(&records);
        *delimiter = *tried;
    }
    return status;
}

/* Passes over the titles, and opens the records at the header. */
static emcsip_status find_header(struct sheet *sheet, struct text text)
{
    struct text rest = text;

    for (size_t number = 1; rest.length && number <= MAX_TITLE_LINES; number++) {
        const struct text from_here = rest;
        char delimiter;
        const emcsip_status status = find_delimiter(take_line(&rest), &delimiter);

        sheet->titles = text_between(text.at, from_here.at);
        if (status == EMCSIP_OK)
            records_open(&sheet->records, from_here, number, delimiter);
        if (status != EMCSIP_ERR_NOT_FOUND)
            return status;
    }
    if (foreign_check_text(sheet->loader, text) != EMCSIP_OK)
        return EMCSIP_ERR_SYNTAX;
    return loader_refuse(sheet->loader, "neither a GeoJSON object, nor CSV with a header row that "
                                        "has a \"uri\" column");
}

/* Reading it. */

static emcsip_status find_column(struct sheet *sheet, size_t column)
{
    struct field proper = {NOT_GIVEN, NOT_GIVEN, false};
    struct field alias = {NOT_GIVEN, NOT_GIVEN, true};

    for (size_t i = 0; i < records_width(&sheet->records); i++) {
        const enum naming naming = naming_of(column, records_field(&sheet->records, i));
        struct field *field = naming == NAMING_PROPER ? &proper : &alias;

        if (naming == NAMING_PROPER && proper.at != NOT_GIVEN &&
            column <= FIRST_TERM_COLUMN + TERM_IBCF)
            return loader_refuse(sheet->loader, "there are two \"%s\" columns",
                                 column_name(column));
        if (naming != NAMING_NONE && field->or_at == NOT_GIVEN)
            *(field->at == NOT_GIVEN ? &field->at : &field->or_at) = i;
    }
    sheet->fields[column] = proper.at != NOT_GIVEN ? proper : alias;
    return EMCSIP_OK;
}

/* Beside a cell or a finer address, "city" or "zip" is a remark: where the mast or the PSAP is. So
 * is "lac" or "net" beside an address. */
static void drop_remarks(struct sheet *sheet)
{
    bool has_cells = false;
    bool has_fine_address = false;

    for (enum part part = PART_MCC; part < PART_COUNT; part++) {
        has_cells |= sheet_has(sheet, part) && is_cell_part(part);
        has_fine_address |=
            sheet_has(sheet, part) && !is_cell_part(part) && !sheet->fields[part].is_alias;
    }

    const bool has_network = sheet_has(sheet, PART_MCC);
    for (enum part part = 0; part < PART_COUNT; part++)
        if (sheet->fields[part].is_alias &&
            (is_cell_part(part) ? has_fine_address && !has_network : has_fine_address || has_cells))
            sheet->fields[part].at = sheet->fields[part].or_at = NOT_GIVEN;
}

/* The column that field number `at` is read as, or COLUMN_COUNT. */
static size_t column_at(const struct sheet *sheet, size_t at)
{
    size_t column = 0;

    while (column < COLUMN_COUNT && sheet->fields[column].at != at &&
           sheet->fields[column].or_at != at)
        column++;
    return column < COLUMN_LAYER || sheet_is_of_layers(sheet) ? column : COLUMN_COUNT;
}

static emcsip_status read_header(struct sheet *sheet)
{
    for (size_t column = 0; column < COLUMN_COUNT; column++) {
        const emcsip_status status = find_column(sheet, column);
        if (status != EMCSIP_OK)
            return status;
    }
    drop_remarks(sheet);

    for (size_t i = 0; i < records_width(&sheet->records); i++) {
        const size_t column = column_at(sheet, i);

        if (records_field(&sheet->records, i).length == 0)
            continue;
        sheet->width = i + 1;
        if (column <= FIRST_TERM_COLUMN + TERM_IBCF)
            sheet->needed = i + 1;
        if (sheet->spare == NOT_GIVEN &&
            (column == COLUMN_COUNT || (column < PART_COUNT && sheet->fields[column].is_alias)))
            sheet->spare = i;
    }
    return EMCSIP_OK;
}

static emcsip_status next_record(struct sheet *sheet)
{
    const emcsip_status status = records_next(&sheet->records);

    sheet->loader->at.line = sheet->records.line;
    return status == EMCSIP_ERR_SYNTAX
               ? loader_refuse(sheet->loader, "a quote is out of place, or is never closed")
               : status;
}

emcsip_status sheet_open(struct sheet *sheet, struct loader *loader)
{
    *sheet = (struct sheet){.loader = loader, .spare = NOT_GIVEN};

    emcsip_status status = find_header(sheet, loader->at.input->text);
    if (status == EMCSIP_OK)
        status = next_record(sheet);
    return status == EMCSIP_OK ? read_header(sheet) : status;
}

void sheet_close(struct sheet *sheet)
{
    records_close(&sheet->records);
}

bool sheet_names_places(const struct sheet *sheet)
{
    for (enum part part = 0; part < PART_COUNT; part++)
        if (sheet_has(sheet, part) && (is_cell_part(part) || !sheet->fields[part].is_alias))
            return true;
    return false;
}

static bool mentions_uri(struct text line)
{
    return text_find(line, TEXT("sip:")) || text_find(line, TEXT("sips:")) ||
           text_find(line, TEXT("tel:"));
}

void sheet_explain(struct sheet *sheet)
{
    struct loader *loader = sheet->loader;
    struct text rest = sheet->titles;

    for (loader->at.line = 1; rest.length; loader->at.line++)
        if (mentions_uri(take_line(&rest)))
            loader_warn(loader, "this line is above the header, and is not read as a rule");

    for (size_t i = 0; i < sheet->width; i++) {
        const struct text heading = records_field(&sheet->records, i);
        const size_t column = column_at(sheet, i);

        if (column < PART_COUNT && !is_cell_part((enum part)column) &&
            sheet->fields[column].is_alias)
            loader_warn(loader, "column \"%.*s\" is read as %s, so the caller's address must match",
                        QUOTED(heading), column_names[column].proper);
        if (column < COLUMN_COUNT || heading.length == 0 ||
            (sheet_has(sheet, PART_CELL) && heading_is_among(heading, MEASUREMENTS)))
            continue;
        sheet->ignores_a_column = true;
        loader_warn(loader,
                    "column \"%.*s\" is ignored; calls are matched on service, mcc, mnc, area, "
                    "cell, country, a1, a2, a3 and pc",
                    QUOTED(heading));
    }
}

/* The rows. */

struct text sheet_field(const struct sheet *sheet, size_t column)
{
    const struct field *field = &sheet->fields[column];

    if (field->at == NOT_GIVEN)
        return TEXT("");

    const struct text text = records_field(&sheet->records, field->at);
    return text.length ? text : records_field(&sheet->records, field->or_at);
}

struct terms sheet_terms(const struct sheet *sheet)
{
    struct terms terms;

    for (enum term term = 0; term < TERM_COUNT; term++)
        terms.of[term] = sheet_field(sheet, FIRST_TERM_COLUMN + (size_t)term);
    return terms;
}

/* As where exports were joined, or a header was printed on every page. */
static bool repeats_header(const struct sheet *sheet)
{
    if (text_find_char(sheet_field(sheet, COLUMN_URI), ':'))
        return false;
    for (size_t column = 0; column < COLUMN_COUNT; column++)
        if (sheet_has(sheet, column) &&
            naming_of(column, sheet_field(sheet, column)) == NAMING_NONE)
            return false;
    return true;
}

emcsip_status sheet_next(struct sheet *sheet)
{
    emcsip_status status;

    do
        status = next_record(sheet);
    while (status == EMCSIP_OK && (sheet->records.bytes.length == 0 || repeats_header(sheet)));

    /* A field too many may have moved the others, and an empty one matches anything. */
    for (size_t i = sheet->width; status == EMCSIP_OK && i < records_width(&sheet->records); i++)
        if (records_field(&sheet->records, i).length)
            return loader_refuse(sheet->loader,
                                 "the row has more fields than the header's %zu; quote a value "
                                 "that holds the delimiter",
                                 sheet->width);
    return status;
}
