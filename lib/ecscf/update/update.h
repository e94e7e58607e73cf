/* What the E-CSCF remembers of a caller's location in mid-call, and of asking for it. */
#ifndef ECSCF_UPDATE_UPDATE_H
#define ECSCF_UPDATE_UPDATE_H

#include "event/presence.h"
#include "store/record.h"

/* From this CSeq on, the PSAP's requests reach the caller with a number that is `by` higher. */
struct shift {
    uint32_t from;
    uint32_t by;
};

/* Each takes an INFO and a request of the PSAP's, so no transaction outlives this many. */
enum { MOST_SHIFTS = 16 };

/* The caller's newest word on its location. */
struct whereabouts {
    struct presence presence;
    int64_t fix_ms;  /* the newest timestamp of any document so far, or 0 */
    uint64_t dialog; /* a digest of the To tag, and the CSeq, of the last request that was taken */
    uint32_t cseq;
};

struct update {
    const struct whereabouts *whereabouts; /* one, or none in most calls */
    size_t whereabouts_count;

    bool discoverable;       /* the INVITE offered current location discovery */
    uint32_t asked_cseq;     /* of the E-CSCF's latest INFO; 0 before the first */
    uint32_t next_psap_cseq; /* past all that the PSAP has sent since it answered */
    const struct shift *shifts;
    size_t shift_count;
};

extern const struct schema whereabouts_schema, shift_schema;

/* clang-format off */
#define UPDATE_MEMBERS(type) \
    LIST_MEMBER(type, update.whereabouts, update.whereabouts_count, &whereabouts_schema, 1), \
    FLAG_MEMBER(type, update.discoverable), \
    COUNT_MEMBER(type, update.asked_cseq), \
    COUNT_MEMBER(type, update.next_psap_cseq), \
    LIST_MEMBER(type, update.shifts, update.shift_count, &shift_schema, MOST_SHIFTS)
/* clang-format on */

static inline struct whereabouts last_whereabouts(const struct update *update)
{
    return update->whereabouts_count ? *update->whereabouts : (struct whereabouts){0};
}

/* The CSeq, `least` or more, of a request that the E-CSCF sends to the caller in the PSAP's name.
 */
uint32_t next_cseq_to_caller(const struct update *update, uint32_t least);

struct ecscf_run;

/* location.c */
struct outcome take_location(struct ecscf_run *run);
struct outcome answer_publish(struct ecscf_run *run);

/* discovery.c */
struct outcome note_discovery_offer(struct ecscf_run *run);
struct outcome allow_publish(struct ecscf_run *run);
struct outcome renumber_request(struct ecscf_run *run);
struct outcome renumber_response(struct ecscf_run *run);

#endif
