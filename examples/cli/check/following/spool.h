/* The messages of all inputs, kept on disk. Which call a message belongs to may show only later,
 * or in another file, and memory must not grow with the capture. */
#ifndef CHECK_SPOOL_H
#define CHECK_SPOOL_H

#include "cli/check/common/memory.h"
#include "cli/check/reading/packet.h"

#include <stdio.h>

enum record_kind {
    RECORD_OTHER,
    RECORD_OPENING, /* an INVITE or MESSAGE outside a dialog */
    RECORD_REFUSAL, /* a final response of 300 or more to one */
    RECORD_ANSWER,  /* a 2xx to one */
    RECORD_SUBSCRIBE,
    RECORD_NOTIFY,
    RECORD_REGISTRATION, /* a REGISTER, or a response to one */
    RECORD_PROBE         /* the same for OPTIONS */
};

struct record {
    struct packet packet;
    uint64_t call_id; /* its hash */
    size_t file;
    enum record_kind kind;
    uint64_t offset;
};

/* All zero is an empty one. */
struct spool {
    FILE *file;
    uint64_t size;
    uint64_t position;
    struct bytes bytes;
};

void spool_add(struct spool *spool, struct record record);

/* The record's bytes last until the next is read. */
void spool_read(struct spool *spool, uint64_t offset, struct record *record);

/* Reads the record at `*offset` and moves that on. Start with 0. */
bool spool_next(struct spool *spool, uint64_t *offset, struct record *record);

void spool_free(struct spool *spool);

#endif
