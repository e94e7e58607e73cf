/* The edit layer. Every change to an outgoing message goes through here and is recorded, so that
 * whatever no step touched can leave exactly as it came.
 *
 * Texts are not copied: they must outlive the draft. A value that holds CR, LF or NUL has them
 * replaced by spaces, so that nothing can start a header line of its own. */
#ifndef SIP_DRAFT_H
#define SIP_DRAFT_H

#include "sip/message.h"

#include <emcsip/result.h>

struct draft {
    struct sip sip; /* as it stands now */
    size_t capacity;
    struct arena *arena;
    const emcsip_message *source; /* NULL if it is built afresh */
    const char *step;             /* to whom edits are credited */
    bool muted;                   /* edits are dropped */
    bool start_edited;            /* the Request-URI, or the reason phrase */
    bool body_edited;
    const char *start_step;
    const char *body_step;
};

/* Each of these starts the draft over. A response takes from `request` what RFC 3261 8.2.6.2 names;
 * `tag` goes on a To that has none. */
void draft_copy(struct draft *draft, const emcsip_message *source);
void draft_request(struct draft *draft, const char *method, struct text uri);
void draft_response(struct draft *draft, const struct sip *request, int status, struct text tag);

void draft_set_uri(struct draft *draft, struct text uri);

/* Gives a response the usual phrase for its status, in place of one that it has. */
void draft_reset_reason(struct draft *draft);

/* Add a line: above the header's others, or below them. */
void draft_prepend(struct draft *draft, enum header header, struct text value);
void draft_append(struct draft *draft, enum header header, struct text value);
void draft_append_named(struct draft *draft, struct text name, struct text value);

/* Leaves one line of the header, with this value. */
void draft_set(struct draft *draft, enum header header, struct text value);
void draft_set_number(struct draft *draft, enum header header, uint64_t number);

/* Gives one line a new value; an absent value removes it. */
void draft_replace(struct draft *draft, struct field *field, struct text value);

/* Removes every line of the header, and tells whether there was one. */
bool draft_remove(struct draft *draft, enum header header);

/* Puts each value of a comma-separated header through `change`, which returns it as it is, another
 * in its place, or absent. Tells whether anything changed. */
bool draft_map_values(struct draft *draft, enum header header,
                      struct text (*change)(void *data, struct text value), void *data);

/* Removes the first value of a comma-separated header. */
void draft_pop(struct draft *draft, enum header header);

/* Replaces the body, which the header fields must already describe. */
void draft_set_content(struct draft *draft, struct text content);

struct edit_list {
    emcsip_edit *items;
    size_t count;
};

/* Sets Content-Length, and gives the bytes and the edits that turn the source's into them. */
struct text draft_write(struct draft *draft, struct edit_list *edits);

#endif
