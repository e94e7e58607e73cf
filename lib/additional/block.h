/* The blocks of RFC 7852 clause 4, read into and written from an arena. */
#ifndef ADDITIONAL_BLOCK_H
#define ADDITIONAL_BLOCK_H

#include "base/xml.h"

#include <emcsip/additional.h>

/* What precedes a block's type in its purpose, its root element and its media subtype. */
#define DATA_PREFIX "EmergencyCallData."

/* The type in such a name, spelt as registered if it is one of RFC 7852. Absent for any other name,
 * and for what merely shares the prefix: an eCall's parts and a chat's identifiers. */
struct text block_type_in(struct text name);

bool block_is_of_rfc_7852(struct text type);

/* Gives `block` the fields that `element` has for its type. */
void block_read_fields(struct arena *arena, const struct xml_node *element,
                       emcsip_data_block *block, struct warnings *warnings);

/* Gives it type and fields from a document. `warnings` and `error` may be NULL. */
emcsip_status block_read(struct arena *arena, struct text xml, emcsip_data_block *block,
                         struct warnings *warnings, emcsip_error *error);

/* On an error `out` is as it was. */
emcsip_status provider_info_write(struct buffer *out, const emcsip_provider_info *provider,
                                  emcsip_error *error);

/* Whether it is a list of one or more language tags, with commas between them. */
bool is_language_list(struct text list);

#endif
