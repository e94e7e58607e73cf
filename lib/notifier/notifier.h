/* The notifier's state: the dialogs that the E-CSCF carries, and who watches them. */
#ifndef NOTIFIER_NOTIFIER_H
#define NOTIFIER_NOTIFIER_H

#include "ecscf/call.h"
#include "store/table.h"

#include <emcsip/notifier.h>

/* It is due when it is to be given up for lost or, once terminated, forgotten. */
struct dialog {
    struct entry entry;
    struct text key; /* Call-ID and the caller's tag */
    struct text call_id;
    struct text caller_tag;
    struct text psap_tag;
    struct text caller;
    struct text called;
    uint32_t
        first_cseq; /* with started_ms, tells a repeated INVITE's dialog from the first one's */
    int64_t started_ms;
    emcsip_dialog_state state;
    enum dialog_event event;
    uint32_t code;
    uint64_t change; /* the number of its last change; the table is in this order */
};

enum { DIALOG_BY_KEY, DIALOG_BY_CALL_ID };

/* The numbers are part of the saved format. */
enum ending { NOT_ENDING, END_TIMEOUT, END_NO_RESOURCE, END_DEACTIVATED };

/* A subscription. It is due when it has something to send. */
struct watcher {
    struct entry entry;
    struct text key;     /* Call-ID and the subscriber's tag */
    struct text subject; /* the Call-ID that it watches, or ALL_DIALOGS */
    struct text subject_tag;
    struct text event;
    struct text call_id;
    struct text local; /* From and To of a NOTIFY */
    struct text remote;
    struct text target;
    struct text route;
    uint32_t cseq;
    uint32_t remote_cseq;
    uint32_t version;  /* of the next document */
    uint64_t reported; /* the last change that it has been told of */
    bool wants_full;
    enum ending ending;
    uint32_t unanswered;  /* NOTIFYs in a row */
    int64_t news_ms;      /* when to tell it; EMCSIP_NEVER if there is nothing to tell */
    int64_t notified_ms;  /* when it was last told */
    int64_t answer_by_ms; /* EMCSIP_NEVER once the last NOTIFY is answered */
    int64_t expires_ms;
};

enum { WATCHER_BY_KEY, WATCHER_BY_SUBJECT };

#define ALL_DIALOGS TEXT("all dialogs") /* no Call-ID has a space */

struct emcsip_notifier {
    struct table dialogs;
    struct table watchers;
    uint64_t changes;
};

static inline bool watches_all(const struct watcher *watcher)
{
    return text_equal(watcher->subject, ALL_DIALOGS);
}

/* The next dialog after `previous`, or the first, of those that a one-dialog watcher names. */
const struct dialog *watched_dialog(const emcsip_notifier *notifier, const struct watcher *watcher,
                                    const struct dialog *previous);

int64_t watcher_due(const struct watcher *watcher);

/* Drops the dialogs and watchers whose time is up. */
void notifier_tidy(const emcsip_policy *policy, emcsip_notifier *notifier, int64_t now_ms);

enum { MOST_UNANSWERED = 3 };

#endif
