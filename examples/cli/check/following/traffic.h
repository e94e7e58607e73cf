/* All SIP of the inputs, and which of it belongs to which emergency call. */
#ifndef CHECK_TRAFFIC_H
#define CHECK_TRAFFIC_H

#include "cli/check/following/bridges.h"
#include "cli/check/following/companions.h"

#include <emcsip/policy.h>

#define RLOS_SERVICE "urn:urn-7:3gpp-service.ims.icsi.rlos"

/* The messages of one Call-ID. Once sorted, the first leg of a call has those of the whole call. */
struct leg {
    uint64_t *offsets; /* in the spool */
    size_t count;
    size_t joined_to; /* the index of a leg of the same call; its own if it is the first */
    bool is_wanted;   /* for its own sake */
    bool has_opening;
    bool has_later_invite; /* with a To tag; without an opening too, the call is not one of ours */
    int64_t time_us;
};

/* Set the first three. */
struct traffic {
    const emcsip_policy *policy;
    bool (*is_watched)(const void *data, const struct endpoint *to); /* any call to it is wanted */
    const void *data;

    size_t file; /* the one that is being read */
    uint64_t message_count;
    uint64_t unreadable_count;
    struct table call_ids;
    struct spool spool;
    struct bridges bridges;
    struct companions companions;
    struct table legs_by_call_id; /* their indexes, from 1 */
    struct leg *legs;
    size_t leg_count;
    const struct leg **calls; /* by time */
    size_t call_count;
};

/* A 380 by which the network says that a call is an emergency (TS 24.229 5.2.10.5). */
bool tells_of_emergency(struct span response);

/* A sink. */
void traffic_take(void *traffic, const struct packet *packet);

/* Finds the calls, once all is read. */
void traffic_sort(struct traffic *traffic);

void traffic_free(struct traffic *traffic);

#endif
