#include "cli/check/following/spool.h"

#include "cli/check/reading/input.h"
#include "cli/cli.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BLOCK = 1 << 16 };

static void ensure(bool worked)
{
    if (!worked)
        quit(EXIT_UNREADABLE, "the scratch file in TMPDIR: %s", strerror(errno));
}

void spool_add(struct spool *spool, struct record record)
{
    const struct span bytes = record.packet.bytes;

    if (!spool->file)
        spool->file = scratch_file();
    record.offset = spool->size;
    ensure(fwrite(&record, sizeof record, 1, spool->file) == 1 &&
           fwrite(bytes.at, 1, bytes.length, spool->file) == bytes.length);
    spool->size += sizeof record + bytes.length;
}

/* Reads `ahead` bytes more than were asked for, if it must read at all. */
static const char *bytes_at(struct spool *spool, uint64_t offset, size_t length, size_t ahead)
{
    struct bytes *held = &spool->bytes;

    if (offset < spool->position || offset + length > spool->position + held->length) {
        held->length = 0;
        bytes_reserve(held, length + ahead);
        ensure(fflush(spool->file) == 0);

        const ssize_t count = pread(fileno(spool->file), held->at, length + ahead, (off_t)offset);
        ensure(count >= 0 && (size_t)count >= length);
        held->length = (size_t)count;
        spool->position = offset;
    }
    return held->at + (offset - spool->position);
}

static void read_record(struct spool *spool, uint64_t offset, struct record *record, size_t ahead)
{
    memcpy(record, bytes_at(spool, offset, sizeof *record, ahead), sizeof *record);
    record->packet.bytes.at =
        bytes_at(spool, offset + sizeof *record, record->packet.bytes.length, ahead);
}

void spool_read(struct spool *spool, uint64_t offset, struct record *record)
{
    read_record(spool, offset, record, BUFSIZ / 2);
}

bool spool_next(struct spool *spool, uint64_t *offset, struct record *record)
{
    if (*offset == spool->size)
        return false;
    read_record(spool, *offset, record, BLOCK);
    *offset += sizeof *record + record->packet.bytes.length;
    return true;
}

void spool_free(struct spool *spool)
{
    if (spool->file)
        (void)fclose(spool->file);
    free(spool->bytes.at);
}
