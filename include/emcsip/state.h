/* What calls, notifiers and pools have in common. The host owns their memory and their lock, and
 * each saves to checked bytes that load on any machine; doc/state.md has the format.
 * Notifiers and pools drop what is overdue even in a procedure that then fails. */
#ifndef EMCSIP_STATE_H
#define EMCSIP_STATE_H

#include <emcsip/base.h>

EMCSIP_BEGIN_DECLS

/* Where state lives. A host of forked processes gives its shared-memory allocator, whose blocks
 * must be aligned for int64_t. The struct is copied. A NULL in its place means malloc and free. */
typedef struct emcsip_allocator {
    void *(*allocate)(void *data, size_t size);
    void (*release)(void *data, void *block);
    void *data;
} emcsip_allocator;

typedef enum emcsip_state_kind {
    EMCSIP_STATE_CALL = 1,
    EMCSIP_STATE_NOTIFIER,
    EMCSIP_STATE_POOL,
    EMCSIP_STATE_CHANGES, /* of a pool, from emcsip_pool_export() */
    EMCSIP_STATE_HEALTH,
    EMCSIP_STATE_CHATS
} emcsip_state_kind;

/* Checks the saved state at the start of `bytes` and tells its kind and length, so that several can
 * share a file. EMCSIP_ERR_STATE: cut short, altered, or from a later format version. */
EMCSIP_API emcsip_status emcsip_state_check(const void *bytes, size_t size, emcsip_state_kind *kind,
                                            size_t *length, emcsip_error *error);

/* RFC 4235 3.7.1. */
typedef enum emcsip_dialog_state {
    EMCSIP_DIALOG_UNKNOWN,
    EMCSIP_DIALOG_TRYING,
    EMCSIP_DIALOG_PROCEEDING,
    EMCSIP_DIALOG_EARLY,
    EMCSIP_DIALOG_CONFIRMED,
    EMCSIP_DIALOG_TERMINATED
} emcsip_dialog_state;

/* The static lower-case name: "early", ... */
EMCSIP_API const char *emcsip_dialog_state_name(emcsip_dialog_state state);

EMCSIP_END_DECLS

#endif
