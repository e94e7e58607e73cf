#include "additional/chat.h"

#include "additional/block.h"

#define DEC112_PREFIX "dec112-"

enum kind { NOT_OF_CHAT, CALL_ID, MESSAGE_ID, MESSAGE_TYPE };

static enum kind kind_of(struct text purpose)
{
    const struct text name =
        text_starts(purpose, DATA_PREFIX)     ? text_skip(purpose, strlen(DATA_PREFIX))
        : text_starts(purpose, DEC112_PREFIX) ? text_skip(purpose, strlen(DEC112_PREFIX))
                                              : NO_TEXT;

    if (text_is(name, "CallId"))
        return CALL_ID;
    if (text_is(name, "MsgId") || text_is(name, "MessageId"))
        return MESSAGE_ID;
    if (text_is(name, "MsgType") || text_is(name, "MessageType") || text_is(name, "MessageTyp"))
        return MESSAGE_TYPE;
    return NOT_OF_CHAT;
}

bool is_chat_purpose(struct text purpose)
{
    return kind_of(purpose) != NOT_OF_CHAT;
}

/* The N of urn:...:LABEL:N:DOMAIN, or 0. */
static uint32_t number_after(struct text urn, const char *label)
{
    uint64_t number = 0;

    while (urn.length)
        if (text_is(text_cut(&urn, ':'), label))
            break;
    text_to_number(text_cut(&urn, ':'), UINT32_MAX, &number);
    return (uint32_t)number;
}

/* The low bits give the type, and the rest are flags. DEC112 has stop and text the other way round.
 */
static emcsip_chat_type type_of(uint32_t number, bool dec112)
{
    switch (number & (dec112 ? 3U : 7U)) {
    case 1:
        return EMCSIP_CHAT_START;
    case 2:
        return dec112 ? EMCSIP_CHAT_TEXT : EMCSIP_CHAT_STOP;
    case 3:
        return dec112 ? EMCSIP_CHAT_STOP : EMCSIP_CHAT_TEXT;
    case 4:
        return EMCSIP_CHAT_HEARTBEAT;
    default:
        return EMCSIP_CHAT_UNKNOWN;
    }
}

struct chat chat_read(const struct sip *sip)
{
    struct values values = sip_values(sip, H_CALL_INFO);
    struct chat chat = {0};

    for (struct text value; values_next(&values, &value);) {
        const struct address address = address_parse(value);
        const struct text purpose = param_find(address.params, "purpose");
        const enum kind kind = kind_of(purpose);

        if (kind == CALL_ID && !chat.id.length)
            chat.id = address.uri;
        else if (kind == MESSAGE_ID)
            chat.message_id = number_after(address.uri, "msgid");
        else if (kind == MESSAGE_TYPE)
            chat.type =
                type_of(number_after(address.uri, "msgtype"), text_starts(purpose, DEC112_PREFIX));
    }
    return chat.id.length ? chat : (struct chat){0};
}
