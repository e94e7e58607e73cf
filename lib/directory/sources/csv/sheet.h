/* A table that a spreadsheet saved: its header, and then its rows by column. */
#ifndef DIRECTORY_SOURCES_CSV_SHEET_H
#define DIRECTORY_SOURCES_CSV_SHEET_H

#include "directory/sources/csv/records.h"
#include "directory/sources/terms.h"

/* Every part of a place has the column of its own number. The terms follow, and then these. */
enum {
    FIRST_TERM_COLUMN = PART_COUNT,
    COLUMN_RADIO = FIRST_TERM_COLUMN + TERM_COUNT,
    COLUMN_LAYER,
    COLUMN_SERVES,
    COLUMN_COUNT
};

#define NOT_GIVEN SIZE_MAX

/* Where a column is in a record, or NOT_GIVEN. */
struct field {
    size_t at;
    size_t or_at;  /* of a second alias, as where LAC and TAC stand side by side */
    bool is_alias; /* it is not under its proper name */
};

struct sheet {
    struct loader *loader;
    struct records records;
    struct text titles; /* the lines above the header */
    struct field fields[COLUMN_COUNT];
    size_t width;  /* up to the last heading */
    size_t needed; /* up to the last heading that decides which calls match */
    size_t spare;  /* the first heading that is not known, or that names an area by an alias */
    bool ignores_a_column;
};

/* Reads the header of the loader's source. The sheet must be closed even if that fails. */
emcsip_status sheet_open(struct sheet *sheet, struct loader *loader);
void sheet_close(struct sheet *sheet);

/* Whether it has a column that is surely a cell's or an address's. */
bool sheet_names_places(const struct sheet *sheet);

/* Before the first row: warns of the lines and columns that are not read as one might think. */
void sheet_explain(struct sheet *sheet);

/* Moves the sheet and the loader to the next row. EMCSIP_ERR_NOT_FOUND: there is none. */
emcsip_status sheet_next(struct sheet *sheet);

/* These last until the next row. */
struct text sheet_field(const struct sheet *sheet, size_t column);
struct terms sheet_terms(const struct sheet *sheet);

static inline bool sheet_has(const struct sheet *sheet, size_t column)
{
    return sheet->fields[column].at != NOT_GIVEN;
}

static inline bool sheet_is_of_layers(const struct sheet *sheet)
{
    return !sheet_has(sheet, FIRST_TERM_COLUMN + TERM_URI);
}

const char *column_name(size_t column);

#endif
