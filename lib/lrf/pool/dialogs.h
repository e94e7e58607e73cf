/* The dialogs that carry one call, which is over only when every one of them is.
 *
 * A spiral, a fork or a retry brings the LRF several INVITEs for a call, each with a dialog of its
 * own. An INVITE may name its dialog in Dialog-ID. Those that do not are counted, and each is owed
 * the report of a dialog that was not known before. */
#ifndef LRF_POOL_DIALOGS_H
#define LRF_POOL_DIALOGS_H

#include "base/text.h"

#include <emcsip/state.h>

struct known_dialog {
    uint64_t id;               /* dialog_digest() of its id; 0 for an empty place */
    uint64_t name;             /* the Dialog-ID of its INVITE, or 0 */
    emcsip_dialog_state state; /* UNKNOWN until it is reported */

    /* Of its latest report. */
    uint32_t version;
    uint64_t source; /* a digest of the subscription's Call-ID */
};

enum { MOST_DIALOGS = 4 };

/* It has no pointer, so that a NOTIFY can change many calls without an allocation that might fail.
 */
struct dialogs {
    struct known_dialog known[MOST_DIALOGS];
    uint32_t unnamed;   /* INVITEs without a Dialog-ID */
    uint32_t accounted; /* how many of them are no longer owed a report */
    bool crowded;       /* a live dialog found no place */
};

uint64_t dialog_digest(struct text id);

/* The value of an id that has the form of a Dialog-ID; else 0. */
uint64_t dialog_name(struct text id);

/* NULL if it is not known. */
const struct known_dialog *dialogs_find(const struct dialogs *dialogs, uint64_t id);

/* Whether the subscription that told of a dialog's end now has it confirmed: a 2xx has followed a
 * failure, or a call that seemed lost is not. `known` may be NULL. */
bool is_late_answer(const struct known_dialog *report, const struct known_dialog *known);

/* Whether what dialogs_find() gave for a report is a dialog that goes on after such an answer. */
static inline bool is_resumed(const struct known_dialog *known, const struct known_dialog *report)
{
    return known->id != report->id;
}

/* Notes an INVITE, whose Dialog-ID may be absent. */
void dialogs_expect(struct dialogs *dialogs, struct text name);

/* Takes a report, whose name is dialog_name() of its id. A dialog that is new pays for an INVITE if
 * it is `surely_ours`. */
void dialogs_report(struct dialogs *dialogs, const struct known_dialog *report, bool surely_ours);

/* Takes the full state that the source of `listed` has sent, in the documents from that version on.
 */
void dialogs_end_omitted(struct dialogs *dialogs, const struct known_dialog *listed);

/* Gives up on the INVITEs that were never reported. If `listed` is not NULL, also on the dialogs
 * that were never confirmed and that this full state omits, whoever reported them. */
void dialogs_write_off(struct dialogs *dialogs, const struct known_dialog *listed);

/* Adds what another LRF knows, and tells whether any of that was news. */
bool dialogs_merge(struct dialogs *dialogs, const struct dialogs *other);

/* The most advanced of those that live and were reported, or NULL. */
const struct known_dialog *dialogs_leading(const struct dialogs *dialogs);

/* The one in which to ask for the caller's location, or NULL. A dialog that no INVITE named keeps
 * the call alive, but may be another caller's; so it is passed over where names are in use. */
const struct known_dialog *dialogs_callers_own(const struct dialogs *dialogs);

bool dialogs_await_report(const struct dialogs *dialogs);

/* Whether all were reported, and each is confirmed or has ended. */
bool dialogs_are_settled(const struct dialogs *dialogs);

bool dialogs_have_ended(const struct dialogs *dialogs);

/* Whether one that may live is unknown to `other`. */
bool dialogs_go_beyond(const struct dialogs *dialogs, const struct dialogs *other);

#endif
