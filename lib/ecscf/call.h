/* What the E-CSCF remembers of one call. */
#ifndef ECSCF_CALL_H
#define ECSCF_CALL_H

#include "event/dialog_info.h"
#include "store/record.h"

#include <emcsip/ecscf.h>

/* The numbers of these enums are part of the saved format. */

enum privacy { PRIVACY_ID = 1, PRIVACY_USER = 2, PRIVACY_HEADER = 4 };

/* What became of the LRF's location on the way to the current PSAP. */
enum addition { NOTHING_ADDED, LOCATION_ADDED, LOCATION_WITHHELD };

struct call {
    struct text call_id;
    struct text caller_tag;
    struct text from;
    struct text to;     /* as the first 2xx has it, once there is one */
    struct text number; /* the emergency number to assert */
    bool is_invite;
    uint32_t first_cseq;
    int64_t started_ms;
    unsigned privacy; /* the bits that were asked for and are honoured */

    struct text icid;
    struct text orig_ioi;
    struct text term_ioi;
    struct text lrf_term_ioi;
    struct text access_charging;
    struct text function_addresses;

    /* The search for a PSAP. */
    struct text hops; /* a digit for each attempt so far: its emcsip_hop */
    emcsip_hop hop;   /* of the current attempt, or of the one that was answered */
    int64_t deadline_ms;
    bool heard; /* the current attempt has had a provisional response */
    bool cancelled;
    bool settled; /* a final response went to the caller */
    bool lrf_asked;
    struct text target; /* the current PSAP */
    struct text offer;  /* the URI headers that came with it */
    emcsip_evidence evidence;
    bool needs_ibcf;
    enum addition addition;
    struct text queue;    /* the PSAPs still to try; targets.c has the form */
    struct text tried;    /* a URI a line */
    struct text redirect; /* the LRF's 3xx */

    /* The dialog. */
    emcsip_dialog_state state;
    enum dialog_event event;
    uint32_t code; /* of the response that brought the state about, or 0 */
    struct text psap_tag;
    struct text answered; /* a To tag a line: an abandoned PSAP may answer too */
    struct text ended;
    struct text caller_contact;
    struct text caller_routes;
    uint32_t caller_cseq;
    struct text psap_contact;
    struct text psap_routes;
    uint32_t psap_cseq;
    uint32_t fallback_interval; /* RFC 4028: for a 2xx without a timer; 0 for none */
    int64_t session_ends_ms;    /* unless it is refreshed; 0 without a session timer */
};

struct emcsip_call {
    emcsip_allocator allocator;
    struct kept_record now; /* a struct call, once there is something to remember */
};

/* Never NULL. */
const struct call *call_view(const emcsip_call *call);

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
    bool at_eatf;
    bool is_recovered; /* from a token: of the texts, only Call-ID and the tags are certain */
    emcsip_dialog_state state;
    enum dialog_event event;
    uint32_t code;
    int64_t session_ends_ms;
};

struct call_dialog call_dialog(const emcsip_call *call);

/* Stores a copy of `next`, whose texts may lie in the stored call. */
emcsip_status call_commit(emcsip_call *call, const struct call *next);

#endif
