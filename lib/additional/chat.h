/* The Call-Info values that make MESSAGEs a chat (ETSI TS 103 698, and DEC112's form before it). */
#ifndef ADDITIONAL_CHAT_H
#define ADDITIONAL_CHAT_H

#include "sip/message.h"

#include <emcsip/facts.h>

struct chat {
    struct text id; /* the whole URN; absent if the message is of no chat */
    emcsip_chat_type type;
    uint32_t message_id;
};

struct chat chat_read(const struct sip *sip);

/* Whether a Call-Info purpose is that of one of the three. */
bool is_chat_purpose(struct text purpose);

#endif
