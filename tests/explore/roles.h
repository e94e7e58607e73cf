/* The real E-CSCF, notifier and LRF, as functions from saved state and a message to saved state and
 * a message. The library is pure, so each such task is done once and then looked up. This file and
 * roles.c keep to the API of release 0.1.0. */
#ifndef EXPLORE_ROLES_H
#define EXPLORE_ROLES_H

#include <emcsip/emcsip.h>

/* A message or a saved state. Equal bytes have equal numbers; 0 is nothing, or a new object. */
typedef uint32_t blob;

blob blob_of(const char *format, ...) __attribute__((format(printf, 1, 2)));
const char *bytes_of(blob number);

/* Times are milliseconds since the first call. */
#define NEVER UINT32_MAX

enum procedure {
    ECSCF_REQUEST,
    ECSCF_RESPONSE,
    ECSCF_TIMEOUT,
    ECSCF_UNREACHABLE,
    NOTIFIER_OBSERVE,
    NOTIFIER_RECEIVE, /* a SUBSCRIBE, or the response to a NOTIFY */
    NOTIFIER_POLL,
    NOTIFIER_DEACTIVATE,
    LRF_RECEIVE, /* an INVITE, a NOTIFY, or the response to a SUBSCRIBE */
    LRF_SUBSCRIBE,
    LRF_POLL,
    LRF_LOOK_UP
};

struct task {
    enum procedure procedure;
    uint32_t now_ms;
    blob state;
    blob input;       /* a message; for NOTIFIER_OBSERVE, a call */
    blob request;     /* the one that a response or timeout belongs to */
    uint32_t attempt; /* likewise */
};

enum { REFERENCES = 2 };

struct outcome {
    blob state;
    blob message;
    uint32_t due_ms; /* the timer of a call; when a notifier or pool is to be polled */
    uint16_t status;
    uint8_t hop;
    uint8_t attempt;
    uint8_t reference; /* from 1 */
    bool to_default_psap;
    bool gave_up;   /* a notifier has dropped a subscription whose NOTIFYs went unanswered */
    uint8_t in_use; /* a pool's references */
    uint8_t holders[REFERENCES]; /* of LRF_LOOK_UP: whom a PSAP would be shown; callers from 1 */
};

struct outcome perform(struct task task);

/* `settings` are words of key=value. One that starts with ? is left out for release 0.1.0. */
void roles_open(const char *settings);
void roles_close(void);
size_t tasks_done(void);

#endif
