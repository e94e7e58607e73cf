/* A store on disk: one file with a full copy, and the changes since. A process of its own appends
 * them, and now and then starts the file afresh. A node whose file fails it goes on without. */
#ifndef MODULE_JOURNAL_H
#define MODULE_JOURNAL_H

#include "store.h"

struct journal {
    struct store *store;
    char *path; /* without one, the functions here do nothing */
    struct journal_shared *shared;
};

/* The modparam. */
bool journal_set_path(struct journal *journal, const char *path);

/* Before the fork: restores the store from the file, and registers the journal's process. */
bool journal_open(struct journal *journal);

/* For `start_process` of a part. */
bool journal_fork(struct journal *journal, int rank);

/* Writes the changes now, so that they outlast a crash. If another process is at the file, it is
 * left to that one: a stalled disk holds up one worker at most. */
void journal_flush(struct journal *journal);

/* In the main process, once the others have ended. `whole` says that none of them left the store
 * in the middle of a change, so that a full copy may be made. */
void journal_close(struct journal *journal, bool whole);

#endif
