/* Editing a draft's body part by part. The parts that an edit does not name keep their bytes. */
#ifndef SIP_BODY_EDIT_H
#define SIP_BODY_EDIT_H

#include "sip/draft.h"

/* Replaces the body and the header fields that describe it. Empty content removes them all. */
void draft_set_body(struct draft *draft, struct text content_type, struct text content);

/* Makes one part, with those of its header lines that describe a body, the whole body. */
void draft_set_part(struct draft *draft, const struct part *part);

/* Makes the body a multipart of up to EMCSIP_MAX_PARTS parts that have header lines. `multipart`
 * gives its type; and its content_type and boundary, if those are to stay. */
void draft_set_parts(struct draft *draft, struct part multipart, const struct part *parts,
                     size_t count);

/* Appends a part, making the body multipart/mixed if need be. The part needs its content and either
 * its header lines or its content_type, id and disposition. Fails if the body is unread or full. */
bool draft_add_part(struct draft *draft, const struct part *part);

/* Gives each location object handling=optional, and tells whether there is one. */
bool draft_make_location_optional(struct draft *draft);

/* Removes the parts that `unwanted` picks, with any text between parts. One that is left alone
 * becomes the body. Of an unread body only the SDP stays. */
void draft_remove_parts(struct draft *draft, bool (*unwanted)(const struct part *part));

#endif
