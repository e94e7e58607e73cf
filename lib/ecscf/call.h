/* What the E-CSCF remembers of one call. The numbers of the enums are part of the saved format. */
#ifndef ECSCF_CALL_H
#define ECSCF_CALL_H

#include "ecscf/update/update.h"
#include "event/dialog_info.h"
#include "store/record.h"

#include <emcsip/ecscf.h>

/* Call-ID and tag do not tell a call from its spiral, its fork or its retry. */
struct call_identity {
    uint64_t id;          /* never 0 once the call has begun */
    uint64_t transaction; /* sip_transaction() of the initial request; 0 if it is not known */
    struct text call_id;
    uint32_t cseq;
    bool is_recovered; /* from a token, by a node that never saw the initial request */
    int64_t started_ms;
};

/* What is still needed of the initial request when the host no longer has it. */
struct call_request {
    struct text to;
    struct text service;
    struct text number;    /* the emergency number to assert */
    struct text top_route; /* tells it from a forwarded copy; dropped with the search */
    bool is_invite;
    bool is_test;
    bool has_stray_tag; /* in To, although it is initial */
};

enum privacy { PRIVACY_ID = 1, PRIVACY_USER = 2, PRIVACY_HEADER = 4, PRIVACY_ALL = 7 };

struct caller {
    struct text tag;
    struct text from;
    struct text asserted; /* the URI of the first P-Asserted-Identity, as received */
    unsigned privacy;     /* the bits that were asked for and are honoured */
    struct text contact;
    struct text routes;
    uint32_t cseq;
};

struct charging_values {
    struct text icid;
    struct text orig_ioi;
    struct text term_ioi;
    struct text lrf_term_ioi;
    struct text access_network;
    struct text function_addresses;
    struct text fe_identifier;
};

/* Someone to send the initial request to: a PSAP, the LRF or the EATF. */
struct target {
    struct text uri;
    struct text offer; /* the URI headers of its Contact in the LRF's 3xx */
    emcsip_evidence evidence;
    bool has_own_offer; /* else it gets what that 3xx offers to others */
    bool needs_ibcf;
    bool as_request_uri;
    bool is_lrf;
    bool is_default;
    bool has_chat; /* the chat's earlier messages went to it */
};

enum progress { HEARD_NOTHING, HEARD_TRYING, HEARD_RINGING };

/* One try at one target. */
struct attempt {
    struct target target;
    emcsip_hop hop;
    bool is_last; /* nobody was left to try after it, or only peers that were down */

    /* What was added for it. */
    struct text reference;
    bool has_addition; /* a location, or a body part */
    bool is_plain;     /* none may be made: its target has refused one */

    /* What has been heard, and from whom. */
    enum progress progress;
    struct text tag;   /* in To of its last provisional response */
    uint32_t status;   /* of its last response */
    uint64_t redirect; /* a digest of its 3xx */
    emcsip_attempt_end end;

    int64_t started_ms;
    int64_t ringing_ms;
    int64_t ended_ms;
    int64_t deadline_ms; /* or EMCSIP_NEVER */
};

static inline bool is_at_psap(const struct attempt *attempt)
{
    return attempt->hop != EMCSIP_HOP_LRF && attempt->hop != EMCSIP_HOP_EATF;
}

/* PSAPs that redirect to one another cannot keep a call going round for longer. After that many
 * attempts only the default PSAP is left, and its retry. */
enum {
    MOST_ATTEMPTS = 2 * EMCSIP_MAX_CONTACTS,
    MOST_KEPT_ATTEMPTS = MOST_ATTEMPTS + 2,
    MOST_QUEUED = 2 * EMCSIP_MAX_CONTACTS
};

/* The search for a PSAP. Once it has a status, only the attempts are kept, without their offers. */
struct search {
    const struct attempt *attempts;
    size_t attempt_count;
    const struct target *queue; /* still to try; the default PSAP and the LRFs are implied */
    size_t queue_count;
    struct text redirect; /* the LRF's 3xx */
    bool wants_lrf;       /* there is an LRF to ask, and none has named a PSAP yet */
    bool is_listed;       /* it is settled where the queue comes from */
    bool cancelled;
    uint32_t status;      /* of the final response that went to the caller, or 0 */
    uint32_t answered_by; /* the number of the attempt, from 1; or 0 */
    int64_t settled_ms;
};

/* With one PSAP that answered. There may be several: an abandoned PSAP can answer too. */
struct psap_dialog {
    struct text tag;
    struct text to;
    struct text contact;
    struct text routes;
    uint32_t attempt;
    bool has_ended;
};

enum { MOST_PSAP_DIALOGS = 64 };

/* All of them as the one dialog that the notifier reports (RFC 4235 3.7.1). */
struct dialog_state {
    emcsip_dialog_state state;
    enum dialog_event event;
    uint32_t code; /* of the response that brought the state about, or 0 */
    struct text early_tag;
    const struct psap_dialog *psaps;
    size_t psap_count;
    uint32_t psap_cseq; /* the highest of any of them */
    int64_t ended_ms;
};

/* RFC 4028. A fallback is the interval for a 2xx that has no timer, or 0 for none. */
struct session_timer {
    uint32_t first_fallback;
    uint32_t caller_fallback; /* for the last refresh of each side */
    uint32_t psap_fallback;
    int64_t ends_ms; /* unless it is refreshed; 0 without a timer */
};

/* The chat that a MESSAGE belongs to. */
struct chat_link {
    struct text key;       /* absent if there is none */
    struct text reference; /* that its PSAP was given for an earlier message */
    bool is_stop;
};

/* The last run, if the host had it apply only some steps; else zeros. */
struct partial_run {
    uint64_t event; /* digests of what it was about, and of those steps */
    uint64_t steps;
    bool made_attempt;
};

struct call {
    struct call_identity identity;
    struct call_request request;
    struct caller caller;
    struct charging_values charging;
    struct search search;
    struct dialog_state dialog;
    struct session_timer session;
    struct chat_link chat;
    struct update update;
    struct partial_run partial;
};

struct emcsip_call {
    emcsip_allocator allocator;
    struct kept_record now; /* a struct call, once there is something to remember */
};

static inline bool has_begun(const struct call *call)
{
    return call->search.attempt_count > 0;
}

static inline bool is_settled(const struct call *call)
{
    return call->search.status != 0;
}

/* call/saved.c */

/* Never NULL. */
const struct call *call_view(const emcsip_call *call);

/* Stores a copy of `next`, whose texts and lists may lie in the stored call. */
emcsip_status call_commit(emcsip_call *call, const struct call *next);

/* call/version_1.c. What it makes lies in the loader's bytes and arena. */
struct loader;
void load_version_1(struct loader *loader, struct call *call);

/* call/describe.c */

/* What the notifier sees of a call. */
struct call_dialog {
    uint64_t id; /* never 0 */
    struct text call_id;
    struct text caller_tag;
    struct text psap_tag;
    struct text from;
    struct text to;
    struct text asserted; /* the URI of the first P-Asserted-Identity, as received */
    bool is_invite;
    bool at_eatf;      /* and it has been nowhere else, so no LRF knows it */
    bool is_recovered; /* from a token: of the texts, only Call-ID and the tags are certain */
    emcsip_dialog_state state;
    enum dialog_event event;
    uint32_t code;
    int64_t session_ends_ms;
};

struct call_dialog call_dialog(const emcsip_call *call);

/* The attempt that was answered first, or else the last; all zeros if there is none. */
const struct attempt *principal_attempt(const struct call *call);

/* The first dialog that has not ended, or else the first; NULL if no PSAP has answered. */
const struct psap_dialog *live_psap_dialog(const struct call *call);

/* Whether a message has the call's Call-ID, and the caller's tag on either side. */
struct sip;
bool is_of_call(const struct call *call, const struct sip *sip);

/* Whether it also has the From tag and the CSeq number of the initial request. */
bool has_first_cseq(const struct call *call, const struct sip *sip);

/* Whether a request also has its branch. */
bool is_first_transaction(const struct call *call, const struct sip *request);

#endif
