#include "directory/sources/csv/records.h"

#include "directory/sources/loader.h"

#include <stdlib.h>

static void on_field(void *bytes, size_t length, void *data)
{
    struct records *records = data;

    buffer_add(&records->bytes, trim_padding((struct text){bytes, length}));
    records->failed |= !ARRAY_PUSH(records->ends, records->bytes.length);
}

static void on_record(int terminator, void *data)
{
    struct records *records = data;

    (void)terminator;
    records->complete = true;
}

void records_open(struct records *records, struct text text, size_t line, char delimiter)
{
    *records = (struct records){.rest = text, .next_line = line};
    records->bytes = buffer_in(&records->arena);
    csv_init(&records->parser, CSV_STRICT | CSV_STRICT_FINI);
    csv_set_delim(&records->parser, (unsigned char)delimiter);
    csv_set_blk_size(&records->parser, 4096);
}

void records_close(struct records *records)
{
    csv_free(&records->parser);
    arena_free(&records->arena);
    free(records->ends.items);
}

/* libcsv counts no lines, so it is given one at a time. */
static bool feed(struct records *records)
{
    const struct text line = take_line(&records->rest);
    const bool blank = text_trim(line).length == 0;

    if (!records->line && !blank)
        records->line = records->next_line;
    records->next_line++;
    if (csv_parse(&records->parser, line.at, line.length, on_field, on_record, records) !=
        line.length)
        return false;
    return records->rest.length || csv_fini(&records->parser, on_field, on_record, records) == 0;
}

emcsip_status records_next(struct records *records)
{
    records->line = 0;
    records->bytes.length = 0;
    records->ends.count = 0;
    records->complete = false;
    while (!records->complete) {
        if (records->rest.length == 0)
            return EMCSIP_ERR_NOT_FOUND;
        if (!feed(records))
            return csv_error(&records->parser) == CSV_EPARSE ? EMCSIP_ERR_SYNTAX
                                                             : EMCSIP_ERR_MEMORY;
    }
    return records->failed || records->arena.failed ? EMCSIP_ERR_MEMORY : EMCSIP_OK;
}

struct text records_field(const struct records *records, size_t index)
{
    if (index >= records->ends.count || records->bytes.length == 0)
        return TEXT("");

    const char *bytes = records->bytes.bytes;
    const size_t *ends = records->ends.items;
    return text_between(bytes + (index ? ends[index - 1] : 0), bytes + ends[index]);
}
