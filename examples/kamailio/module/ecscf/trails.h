/* A trail is the little that is kept of a request that went on without a transaction: enough for
 * its repetitions, its CANCEL, its ACK and its responses to go the same way. */
#ifndef MODULE_TRAILS_H
#define MODULE_TRAILS_H

#include "../host/procedure.h"

enum trail_text { TRAIL_TOKEN, TRAIL_PSAP, TRAIL_HOP, TRAIL_URI, TRAIL_ROUTE, TRAIL_TEXTS };

struct trail {
    uint8_t random[sizeof((emcsip_host){0}).random];
    int status;    /* of the latest response, or 0 */
    bool over_tcp; /* in place of UDP, since it is large */
    /* Empty where absent. A request within a dialog has only the token. */
    const char *texts[TRAIL_TEXTS];
};

bool trails_init(void);

/* Each takes the request itself, its CANCEL or its ACK; or a response to one of these. */

bool has_trail(sip_msg_t *msg);

/* A copy that the caller frees with free(), or NULL. A response's status is noted. */
struct trail *trail_find(sip_msg_t *msg);

/* Replaces any that is there. Nothing is kept once trails have had their share of memory. */
void trail_leave(sip_msg_t *msg, const struct trail *trail);

/* Whether a request that may still be answered has left none, for lack of memory. */
bool trails_are_missing(void);

/* Forgets old ones, and calls `visit` once for each PSAP that has been silent for `patience_ms`. */
void trails_sweep(int64_t patience_ms, void (*visit)(const char *psap));

#endif
