/* How additional data travels: in Call-Info, in the body and in a PIDF-LO (RFC 7852 6). */
#ifndef ADDITIONAL_CARRIAGE_H
#define ADDITIONAL_CARRIAGE_H

#include "additional/block.h"
#include "sip/draft.h"

struct data_blocks {
    const emcsip_data_block **items;
    size_t count;
};

/* Appends those that Call-Info names, and then the parts that it does not name. */
void additional_in_message(struct arena *arena, const struct sip *sip, struct data_blocks *blocks,
                           struct warnings *warnings);

/* Appends those of every provided-by in a PIDF-LO. */
void additional_in_pidf(struct arena *arena, const struct xml_node *presence,
                        struct data_blocks *blocks, struct warnings *warnings);

/* The type of block that a part is labelled as, or absent. */
struct text part_block_type(const struct part *part);

/* Adds a ProviderInfo part, whose Content-ID is the provider's reference, and its Call-Info value.
 * One that is there already is not repeated. Fails if the provider is malformed, or the body cannot
 * take it. */
bool additional_attach_provider(struct draft *draft, const emcsip_provider_info *provider);

#endif
