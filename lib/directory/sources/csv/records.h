/* The records of a CSV text, by libcsv. */
#ifndef DIRECTORY_SOURCES_CSV_RECORDS_H
#define DIRECTORY_SOURCES_CSV_RECORDS_H

#include "base/buffer.h"
#include "directory/common/array.h"

#include <csv.h>

struct records {
    struct csv_parser parser;
    struct text rest;
    size_t next_line;

    /* The record last read. */
    size_t line; /* where it starts */
    struct arena arena;
    struct buffer bytes;
    ARRAY_OF(size_t) ends; /* of each field in `bytes` */
    bool complete;
    bool failed;
};

/* `text` starts at line number `line`. `*records` must not move until it is closed. */
void records_open(struct records *records, struct text text, size_t line, char delimiter);

void records_close(struct records *records);

/* Reads the next record. EMCSIP_ERR_NOT_FOUND: no more. EMCSIP_ERR_SYNTAX: a quote is out of place.
 */
emcsip_status records_next(struct records *records);

static inline size_t records_width(const struct records *records)
{
    return records->ends.count;
}

/* A field of the record without its padding; empty past the last one. */
struct text records_field(const struct records *records, size_t index);

#endif
