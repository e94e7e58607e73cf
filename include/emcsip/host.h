/* Everything that a procedure needs from the world, for one call of it. */
#ifndef EMCSIP_HOST_H
#define EMCSIP_HOST_H

#include <emcsip/fetch.h>
#include <emcsip/selector.h>

EMCSIP_BEGIN_DECLS

#define EMCSIP_MIN_TOKEN_KEY_SIZE 16

typedef struct emcsip_health emcsip_health; /* health.h */
typedef struct emcsip_chats emcsip_chats;   /* chats.h */

/* Guards state that the procedures of all calls share. The library holds it for a few table
 * operations at a time, and calls nothing of the host's meanwhile but the state's allocator. The
 * struct is copied. A NULL in its place means that the host runs one procedure at a time. */
typedef struct emcsip_lock {
    void (*lock)(void *data);
    void (*unlock)(void *data);
    void *data;
} emcsip_lock;

typedef struct emcsip_host {
    size_t size;
    int64_t now_ms;
    /* Secret, and fresh for each procedure. Tags, branches, ICIDs and tokens derive from it. */
    uint8_t random[16];

    /* The rest is optional. */

    emcsip_selector selector;
    void *selector_data;

    /* A PIDF-LO that the host looked up, bare or in a HELD locationResponse. It ranks above the
     * caller's own. Step 5A gates it if the request has a location URI, unless the host says that
     * it found it by other means. */
    const void *location;
    size_t location_size;
    bool location_is_independent;

    /* Where the message came from, as "HOST" or "HOST:PORT". The notifier authorises by it. */
    const char *source;

    /* The emcsip_result.attempt that a response or timeout belongs to; 0 means the latest. */
    unsigned attempt;

    /* A step id: only that step changes the message. The steps that decide the route still run,
     * since it depends on them. A step of another procedure is EMCSIP_ERR_ARGUMENT. */
    const char *only_step;

    /* The stack has room for only one more attempt at this call. It is spent on the default PSAP,
     * unless that has been tried. */
    bool last_attempt;

    EMCSIP_SINCE(0_2);

    /* As `only_step`, for several steps; if both are set, all apply. They run in the procedure's
     * order, and one that is not of this procedure is no error. Runs that name different steps may
     * follow one another on the same message, or each on the output of the last: the call keeps
     * what the earlier ones stored and decided. */
    const char *const *only_steps;
    size_t only_step_count;

    /* What the E-CSCF has learned from other calls. A procedure reads them, and adds to them once
     * it has succeeded; what they have no memory for is forgotten. */
    emcsip_health *health;
    emcsip_chats *chats;

    /* A secret of 16 bytes or more, the same on every node of a cluster and after a restart. With
     * it, Record-Route carries a token, and a request within a dialog is refused unless the call is
     * known or the request has that token. Tokens made with `old_token_key` are still accepted. */
    const void *token_key;
    size_t token_key_size;
    const void *old_token_key;
    size_t old_token_key_size;

    /* The emcsip_result.token of the request that a stray response or a stateless CANCEL or ACK
     * belongs to. Not needed if the message has it as the parameter `emc` of its top Via. */
    const char *token;

    /* What has been fetched for this call so far, in any order; see fetch.h. */
    const emcsip_fetched *const *fetched;
    size_t fetched_count;
    bool can_fetch; /* the host understands EMCSIP_ACTION_FETCH */

    uint8_t reserved[7]; /* zero */

    /* The true time, if `now_ms` is a steady clock that may have drifted from it; else 0. It dates
     * locations, boundaries, LoST mappings and the token. */
    int64_t wall_ms;
} emcsip_host;

#define EMCSIP_HOST_INIT EMCSIP_STRUCT_INIT(emcsip_host)

EMCSIP_END_DECLS

#endif
