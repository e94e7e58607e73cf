/* The form in which state leaves a node, for its journal or for its peers: a run of records. A
 * block that the library has saved stands as it is. Any other record starts with a byte for its
 * kind and four for its size. Taking a record twice, or late, does no harm. */
#ifndef MODULE_RECORDS_H
#define MODULE_RECORDS_H

#include "../host/kamailio.h"

/* The numbers are part of the format. */
enum record_kind {
    RECORD_CALL = 1,    /* an E-CSCF's call */
    RECORD_ENDED_CALLS, /* the ids of those that ended lately */
    RECORD_SUBSCRIBE,   /* a SUBSCRIBE that the notifier has accepted */
    RECORD_SAVED = ' '  /* a block of the library's, whose first byte is no lower */
};

struct record {
    enum record_kind kind;
    const void *bytes;
    size_t size;
};

enum { RECORD_HEAD_SIZE = 5 };

/* Gives the size of the head, which may be 0. */
size_t record_write_head(const struct record *record, uint8_t head[RECORD_HEAD_SIZE]);

/* 0 if the record is no block of the library's. */
emcsip_state_kind record_saved_kind(const struct record *record);

/* Bytes on the heap. Once memory has run out, `failed` is set and nothing more is added. */
struct batch {
    uint8_t *bytes;
    size_t size;
    size_t room;
    bool failed;
};

void batch_add(struct batch *batch, const void *bytes, size_t size);
void batch_add_number(struct batch *batch, uint64_t number);

/* A record without bytes is one that could not be made, and fails the batch. */
void batch_add_record(struct batch *batch, struct record record);

/* A record of the batch's bytes; without any, if it has failed. */
struct record batch_as_record(const struct batch *batch, enum record_kind kind);

/* Leaves it empty. */
void batch_free(struct batch *batch);

/* Bytes yet to be read. Reading past their end sets `failed`, and gives NULL or 0. */
struct reader {
    const uint8_t *at;
    size_t left;
    bool failed;
};

const void *read_bytes(struct reader *reader, size_t size);
uint64_t read_number(struct reader *reader);

/* False at the end; bytes are then left only if they are no whole record. */
bool read_record(struct reader *reader, struct record *record);

#endif
