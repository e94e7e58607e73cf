/* application/dialog-info+xml documents (RFC 4235 clause 4). */
#ifndef EVENT_DIALOG_INFO_H
#define EVENT_DIALOG_INFO_H

#include "base/buffer.h"
#include "base/diagnostic.h"

#include <emcsip/state.h>

#define DIALOG_INFO_TYPE "application/dialog-info+xml"

/* Why a dialog ended. The numbers are part of the saved-state format. */
enum dialog_event {
    DIALOG_EVENT_NONE,
    DIALOG_CANCELLED,
    DIALOG_REJECTED,
    DIALOG_REPLACED,
    DIALOG_LOCAL_BYE,
    DIALOG_REMOTE_BYE,
    DIALOG_ERROR,
    DIALOG_TIMEOUT
};

/* "Local" is the caller, who is always the initiator in what is written. Texts may be absent. */
struct dialog_report {
    struct text id;
    struct text call_id;
    struct text local_tag;
    struct text remote_tag;
    emcsip_dialog_state state; /* UNKNOWN if missing or unheard of; never written so */
    enum dialog_event event;
    int code; /* 100 to 699, or 0 */
    /* Identities. They are read in the spelling of xs:anyURI; dialog_is_from() allows for that. */
    struct text local_uri;
    struct text remote_uri;
    struct text asserted_uri; /* the caller's P-Asserted-Identity; left out if it is local_uri */
};

struct dialog_info {
    uint32_t version;
    bool full;
    /* Full state that is too large for one NOTIFY goes as partial documents. This is the last of
     * them, and those from version `since` to this one together name every dialog. */
    bool completes;
    uint32_t since;
    struct dialog_report *dialogs;
    size_t count;
};

/* `info` borrows nothing from `xml`. `error` may be NULL. */
emcsip_status dialog_info_read(struct arena *arena, struct text xml, struct dialog_info *info,
                               emcsip_error *error);

/* Whether a dialog that was read may be that of the caller with this identity: the URI of
 * P-Asserted-Identity, or else of From. One that names no caller may be anyone's. */
bool dialog_is_from(struct arena *arena, const struct dialog_report *dialog, struct text caller);

/* Writing goes piece by piece, so that the caller can stop at a size. The document is schema-valid
 * whatever bytes the texts hold, and Call-ID and tags are read back as those very bytes. A text
 * that would take more than DIALOG_MOST_TEXT bytes is left out, which bounds a dialog's size. */
enum { DIALOG_MOST_TEXT = 1024 };

void dialog_info_begin(struct buffer *out, struct text entity, uint32_t version, bool full);
void dialog_info_add(struct buffer *out, const struct dialog_report *dialog);
void dialog_info_add_completion(struct buffer *out, uint32_t since); /* after the dialogs */
void dialog_info_end(struct buffer *out);

#endif
