#include "records.h"

#include <stdlib.h>

static void write_big_endian(uint8_t *out, size_t size, uint64_t number)
{
    for (; size--; number >>= 8)
        out[size] = (uint8_t)number;
}

static uint64_t big_endian(const uint8_t *bytes, size_t size)
{
    uint64_t number = 0;

    for (size_t i = 0; i < size; i++)
        number = number << 8 | bytes[i];
    return number;
}

size_t record_write_head(const struct record *record, uint8_t head[RECORD_HEAD_SIZE])
{
    head[0] = (uint8_t)record->kind;
    write_big_endian(head + 1, RECORD_HEAD_SIZE - 1, record->size);
    return record->kind == RECORD_SAVED ? 0 : RECORD_HEAD_SIZE;
}

emcsip_state_kind record_saved_kind(const struct record *record)
{
    emcsip_state_kind kind = 0;
    size_t size = 0;

    if (record->kind == RECORD_SAVED)
        emcsip_state_check(record->bytes, record->size, &kind, &size, NULL);
    return kind;
}

void batch_add(struct batch *batch, const void *bytes, size_t size)
{
    if (batch->failed || size == 0)
        return;
    if (size > batch->room - batch->size) {
        const size_t room = 2 * batch->size + size + 1024;
        uint8_t *grown = realloc(batch->bytes, room);

        if (!grown) {
            batch->failed = true;
            return;
        }
        batch->bytes = grown;
        batch->room = room;
    }
    memcpy(batch->bytes + batch->size, bytes, size);
    batch->size += size;
}

void batch_add_number(struct batch *batch, uint64_t number)
{
    uint8_t bytes[sizeof number];

    write_big_endian(bytes, sizeof bytes, number);
    batch_add(batch, bytes, sizeof bytes);
}

void batch_add_record(struct batch *batch, struct record record)
{
    uint8_t head[RECORD_HEAD_SIZE];

    batch->failed |= !record.bytes;
    batch_add(batch, head, record_write_head(&record, head));
    batch_add(batch, record.bytes, record.size);
}

struct record batch_as_record(const struct batch *batch, enum record_kind kind)
{
    return (struct record){kind, batch->failed ? NULL : batch->bytes, batch->size};
}

void batch_free(struct batch *batch)
{
    free(batch->bytes);
    *batch = (struct batch){0};
}

const void *read_bytes(struct reader *reader, size_t size)
{
    const uint8_t *bytes = reader->at;

    reader->failed |= size > reader->left;
    if (reader->failed)
        return NULL;
    reader->at += size;
    reader->left -= size;
    return bytes;
}

uint64_t read_number(struct reader *reader)
{
    const uint8_t *bytes = read_bytes(reader, sizeof(uint64_t));

    return bytes ? big_endian(bytes, sizeof(uint64_t)) : 0;
}

bool read_record(struct reader *reader, struct record *record)
{
    struct reader ahead = *reader;
    const uint8_t *head = read_bytes(&ahead, RECORD_HEAD_SIZE);

    /* A power cut may leave zeros at the end of a file. */
    if (!head || head[0] == 0)
        return false;
    if (head[0] < RECORD_SAVED) {
        record->kind = head[0];
        record->size = (size_t)big_endian(head + 1, RECORD_HEAD_SIZE - 1);
    } else {
        emcsip_state_kind kind;

        record->kind = RECORD_SAVED;
        ahead = *reader;
        if (emcsip_state_check(ahead.at, ahead.left, &kind, &record->size, NULL) != EMCSIP_OK)
            return false;
    }
    record->bytes = read_bytes(&ahead, record->size);
    if (record->bytes)
        *reader = ahead;
    return record->bytes != NULL;
}
