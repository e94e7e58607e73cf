/* The notifier's state: the dialogs that the E-CSCF carries, and who watches them. */
#ifndef NOTIFIER_NOTIFIER_H
#define NOTIFIER_NOTIFIER_H

#include "event/dialog_info.h"
#include "event/presence.h"
#include "procedure/originate.h"
#include "store/table.h"

#include <emcsip/notifier.h>

/* One call. A spiral, a fork, a retry and another caller may all have its Call-ID and tag, and each
 * is a dialog of its own. It is due when it is to be given up for lost or, once terminated,
 * forgotten. */
struct dialog {
    struct entry entry;
    struct text id; /* the call's identity, in hex */
    struct text call_id;
    struct text caller_tag;
    struct text psap_tag;
    struct text caller; /* the URIs of From, To and P-Asserted-Identity */
    struct text called;
    struct text asserted;
    emcsip_dialog_state state;
    enum dialog_event event;
    uint32_t code;
    bool lost;         /* the notifier, and not the call, says that it has ended */
    bool discoverable; /* the caller can be asked for its location */
    uint64_t change;   /* the number of its last change; the table is in this order */
    struct presence presence;
};

enum { DIALOG_BY_ID, DIALOG_BY_CALL_ID };

static inline bool is_live(const struct dialog *dialog)
{
    return dialog->state != EMCSIP_DIALOG_TERMINATED;
}

/* Who the caller is, as an LRF sees it. */
static inline struct text caller_identity(const struct dialog *dialog)
{
    return dialog->asserted.length ? dialog->asserted : dialog->caller;
}

/* The numbers are part of the saved format. */
enum ending { NOT_ENDING, END_TIMEOUT, END_NO_RESOURCE, END_DEACTIVATED };

/* A subscription. It is due when it has something to send, or its caller is to be asked. */
struct watcher {
    struct entry entry;
    struct text key;     /* Call-ID and the subscriber's tag */
    struct text subject; /* the Call-ID that it watches, ALL_DIALOGS, or LOCATION_OF and an id */
    struct text subject_tag;
    struct text event;
    struct text call_id;
    struct text local; /* From and To of a NOTIFY */
    struct text remote;
    struct text target;
    struct text route;
    uint32_t cseq;
    uint32_t answered_cseq;
    uint32_t remote_cseq;
    uint64_t reported; /* the last change, or news of a location, that it has been told of */
    bool wants_full;
    enum ending ending;
    uint32_t unanswered;  /* NOTIFYs in a row */
    int64_t news_ms;      /* when to tell it; EMCSIP_NEVER if there is nothing to tell */
    int64_t notified_ms;  /* when it was last told */
    int64_t answer_by_ms; /* EMCSIP_NEVER once the last NOTIFY is answered */
    int64_t expires_ms;

    struct {
        uint32_t version;    /* of the next one */
        bool behind;         /* the last one had no room for everything */
        bool filling;        /* full state has been begun, and not completed */
        uint32_t full_since; /* the version that began it */
    } documents;

    struct {
        int64_t due_ms; /* when the caller is next to be asked; 0 for never */
        bool wanted;    /* that time has come, and the host has not been told */
        bool once;      /* the subscription ends with the answer */
    } discovery;
};

enum { WATCHER_BY_KEY, WATCHER_BY_SUBJECT };

/* No Call-ID has a space. */
#define ALL_DIALOGS "all dialogs"
#define LOCATION_OF "location of "

struct emcsip_notifier {
    struct table dialogs;
    struct table watchers;
    uint64_t changes;
    size_t wanted; /* at least as many as there are watchers with discovery.wanted; not saved */
};

static inline bool watches_all(const struct watcher *watcher)
{
    return text_equal(watcher->subject, TEXT(ALL_DIALOGS));
}

static inline bool watches_location(const struct watcher *watcher)
{
    return text_starts(watcher->subject, LOCATION_OF);
}

static inline void end_subscription(struct watcher *watcher, enum ending ending)
{
    watcher->ending = watcher->ending ? watcher->ending : ending;
}

enum { MOST_UNANSWERED = 3 };

/* notifier.c */

/* The next dialog after `previous`, or the first, with a Call-ID and, unless it is empty, a tag. */
const struct dialog *dialog_named(const emcsip_notifier *notifier, struct text call_id,
                                  struct text caller_tag, const struct dialog *previous);

/* The one whose caller's location is watched, or NULL once it is forgotten. */
const struct dialog *located_dialog(const emcsip_notifier *notifier, const struct watcher *watcher);

int64_t watcher_due(const struct watcher *watcher);

/* Does all that is due but sending. */
void notifier_tidy(const emcsip_policy *policy, emcsip_notifier *notifier, int64_t now_ms);

/* One run of a procedure. */
struct notifier_run {
    struct run base;
    const emcsip_notifier *notifier;
    const struct sip *message;   /* the SUBSCRIBE, or the response to a NOTIFY */
    struct watcher *stored;      /* the subscription concerned, or NULL */
    struct watcher watcher;      /* as it will be */
    const struct dialog *dialog; /* whose caller's location is concerned, or NULL */
    bool remove;
};

typedef struct outcome notifier_step(struct notifier_run *run);
typedef STEP_LIST(struct notifier_run) notifier_step_list[];

/* accept_subscribe.c */
struct outcome refuse_subscribe(struct notifier_run *run, int status, const char *why);

/* report_dialogs.c: the watcher's next dialog-info document. */
struct text report_dialogs(struct notifier_run *run);

/* report_location.c */
notifier_step find_target_dialog, check_discovery, ask_for_one_location, start_or_stop_asking,
    report_location, report_access_network;
void follow_location(struct notifier_run *run);

#endif
