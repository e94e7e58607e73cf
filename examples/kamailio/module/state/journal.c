#include "journal.h"

#include "../host/procedure.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    TICK_US = 20000,
    SYNC_MS = 1000,
    RETRY_MS = 2000,
    /* The file starts afresh when the changes outweigh the full copy by this much. */
    SLACK_BYTES = 4 << 20,
    /* And after this long in any case, since it tells who called, and from where. */
    REWRITE_MS = 300000,
};

struct journal_shared {
    gen_lock_t writing;
    atomic_bool incomplete; /* the file lacks a change; only a full copy mends that */
    bool torn;              /* it may end in half a record, so nothing can follow */
    atomic_size_t size;

    /* These are for whoever rewrites the file. */
    size_t copy_size;
    size_t synced_size;
    int64_t rewritten_ms;
    int64_t synced_ms;
    bool failing;
};

bool journal_set_path(struct journal *journal, const char *path)
{
    free(journal->path);
    journal->path = absolute_path(path);
    return journal->path != NULL;
}

static bool write_all(int descriptor, const uint8_t *bytes, size_t size)
{
    while (size) {
        const ssize_t written = write(descriptor, bytes, size);

        if (written <= 0)
            return false;
        bytes += written;
        size -= (size_t)written;
    }
    return true;
}

/* Tells whether there were changes. The caller has the file to itself. */
static bool append_changes(const struct journal *journal)
{
    struct journal_shared *shared = journal->shared;
    struct batch changes = {0};

    if (shared->torn)
        return false;
    if (!queue_drain(journal->store->to_journal, &changes))
        shared->incomplete = true;
    if (changes.size == 0)
        return false;

    const int descriptor = open(journal->path, O_WRONLY | O_APPEND | O_CLOEXEC);
    if (descriptor >= 0 && write_all(descriptor, changes.bytes, changes.size))
        shared->size += changes.size;
    else
        shared->incomplete = shared->torn = true;
    if (descriptor >= 0)
        close(descriptor);
    batch_free(&changes);
    return true;
}

void journal_flush(struct journal *journal)
{
    if (!journal->shared || lock_try(&journal->shared->writing) != 0)
        return;
    while (append_changes(journal))
        continue;
    lock_release(&journal->shared->writing);
}

/* Copies what was appended to the old file while the full copy was made. */
static bool copy_tail(const struct journal *journal, size_t from, int draft)
{
    const size_t size = journal->shared->size - from;

    if (size == 0)
        return true;

    uint8_t *tail = malloc(size);
    const int old = open(journal->path, O_RDONLY | O_CLOEXEC);
    const bool copied = tail && old >= 0 && pread(old, tail, size, (off_t)from) == (ssize_t)size &&
                        write_all(draft, tail, size);
    if (old >= 0)
        close(old);
    free(tail);
    return copied;
}

static bool fill_and_replace(const struct journal *journal, const char *draft_path, int draft)
{
    struct journal_shared *shared = journal->shared;
    const size_t old_size = shared->size;
    struct batch copy = {0};

    shared->incomplete = false;
    journal->store->list(JOURNAL, &copy);
    errno = ENOMEM;
    bool done = !copy.failed && write_all(draft, copy.bytes, copy.size) && fsync(draft) == 0;

    lock_get(&shared->writing);
    done = done && copy_tail(journal, old_size, draft) && rename(draft_path, journal->path) == 0;
    if (done) {
        shared->size = copy.size + (shared->size - old_size);
        shared->copy_size = shared->synced_size = copy.size;
        shared->torn = false;
    }
    lock_release(&shared->writing);
    batch_free(&copy);
    return done;
}

/* Only its owner may read the file. */
static void rewrite(const struct journal *journal)
{
    struct journal_shared *shared = journal->shared;
    char draft_path[PATH_MAX];

    (void)snprintf(draft_path, sizeof draft_path, "%s.new", journal->path);
    unlink(draft_path);
    const int draft = open(draft_path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    const bool done = draft >= 0 && fill_and_replace(journal, draft_path, draft);

    if (!done && !shared->failing)
        LM_ERR("%s: %s; a restart of the %s would forget its calls\n", journal->path,
               strerror(errno), journal->store->owner);
    else if (done && shared->failing)
        LM_WARN("%s is being written again\n", journal->path);
    if (draft >= 0)
        close(draft);
    if (!done) {
        unlink(draft_path);
        shared->incomplete = true;
    }
    shared->failing = !done;
    shared->rewritten_ms = now_ms();
}

static void sync_file(const struct journal *journal)
{
    struct journal_shared *shared = journal->shared;
    const int descriptor = open(journal->path, O_WRONLY | O_CLOEXEC);

    shared->synced_size = shared->size;
    shared->synced_ms = now_ms();
    if (descriptor < 0 || fdatasync(descriptor) != 0)
        shared->incomplete = true;
    if (descriptor >= 0)
        close(descriptor);
}

static void tick(unsigned uptime_ms, void *data)
{
    struct journal *journal = data;
    const struct journal_shared *shared = journal->shared;
    const int64_t age_ms = now_ms() - shared->rewritten_ms;

    (void)uptime_ms;
    journal_flush(journal);
    if ((shared->incomplete && (!shared->failing || age_ms >= RETRY_MS)) || age_ms >= REWRITE_MS ||
        (!shared->failing && shared->size > 2 * shared->copy_size + SLACK_BYTES))
        rewrite(journal);
    else if (shared->size != shared->synced_size && now_ms() - shared->synced_ms >= SYNC_MS)
        sync_file(journal);
}

/* The next write would replace a file that may be of use to someone. */
static void set_aside(const struct journal *journal)
{
    char path[PATH_MAX];

    (void)snprintf(path, sizeof path, "%s.damaged", journal->path);
    if (rename(journal->path, path) == 0)
        LM_WARN("the file is kept as %s\n", path);
}

/* Tells whether all of the file was of use. */
static bool replay(const struct journal *journal, const struct file *file)
{
    struct reader reader = {.at = (const uint8_t *)file->bytes, .left = file->size};
    struct record record;
    size_t refused = 0;

    while (read_record(&reader, &record))
        refused += !journal->store->take(JOURNAL, &record);
    if (reader.left && reader.left == file->size)
        LM_ERR("the %s starts with no calls: %s is damaged, or from a later release\n",
               journal->store->owner, journal->path);
    else if (reader.left)
        LM_WARN("%s: the last %zu bytes are no whole record\n", journal->path, reader.left);
    if (refused)
        LM_ERR("%s: records that are damaged, or find no room in shared memory: %zu\n",
               journal->path, refused);
    return !refused && !reader.left;
}

/* A node without its memory serves callers better than none. */
static void restore(const struct journal *journal)
{
    struct problem problem;
    struct file file;

    if (read_file(journal->path, (size_t)1 << 31, &file, &problem) != EMCSIP_OK) {
        LM_ERR("the %s starts with no calls: %s\n", journal->store->owner, problem.text);
        set_aside(journal);
        return;
    }
    if (!replay(journal, &file))
        set_aside(journal);
    free(file.bytes);
}

bool journal_open(struct journal *journal)
{
    struct stat about;

    if (!journal->path)
        return true;
    if (stat(journal->path, &about) == 0) {
        /* It would be replaced by one. */
        if (!S_ISREG(about.st_mode)) {
            LM_ERR("%s is no plain file; a restart of the %s would forget its calls\n",
                   journal->path, journal->store->owner);
            return true;
        }
        restore(journal);
    }
    journal->shared = shm_mallocxz(sizeof *journal->shared);
    if (!journal->shared || !lock_init(&journal->shared->writing)) {
        SHM_MEM_ERROR;
        return false;
    }
    journal->shared->torn = true;
    rewrite(journal);
    return (journal->store->to_journal = queue_new()) && register_basic_timers(1) == 0;
}

bool journal_fork(struct journal *journal, int rank)
{
    return !journal->shared || rank != PROC_MAIN ||
           fork_basic_utimer(PROC_TIMER, "emcsip journal", 0, tick, journal, TICK_US) >= 0;
}

void journal_close(struct journal *journal, bool whole)
{
    if (!journal->store->to_journal)
        return;

    /* A process that died with the file in hand may have left half a record. */
    journal->shared->torn |= lock_try(&journal->shared->writing) != 0;
    lock_release(&journal->shared->writing);
    if (!queue_is_locked(journal->store->to_journal))
        append_changes(journal);
    if (whole)
        rewrite(journal);
}
