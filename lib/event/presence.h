/* The presence event package as the E-CSCF serves it (TS 24.229 5.11.4.3, 5.11.4.4): where the
 * caller of one dialog is. */
#ifndef EVENT_PRESENCE_H
#define EVENT_PRESENCE_H

#include "sip/message.h"

#define PRESENCE_PACKAGE "presence"

static inline bool is_presence_event(const struct sip *sip)
{
    return text_is(value_head(sip_value(sip, H_EVENT)), PRESENCE_PACKAGE);
}

/* They keep a NOTIFY under 15 kB. */
enum { PRESENCE_MOST_DOCUMENT = 10000, PRESENCE_MOST_FIELD = 2000 };

/* What a caller has said of its location since the request that started the call. */
struct presence {
    uint32_t news;    /* counts the requests that a subscriber is to be told of */
    uint32_t located; /* the last of them that had a location; 0 for none */

    struct text document;       /* the newest PIDF-LO; absent if there were only references */
    int64_t received_ms;        /* of the document */
    bool from_vehicle;          /* it was made from an eCall's MSD */
    struct text references;     /* Geolocation values that name a location URI */
    struct text access_network; /* P-Access-Network-Info */
};

/* For the schema of a record that has one called `presence`. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `type` is a type */
/* clang-format off */
#define PRESENCE_MEMBERS(type) \
    COUNT_MEMBER_SINCE(2, type, presence.news), \
    COUNT_MEMBER_SINCE(2, type, presence.located), \
    TEXT_MEMBER_SINCE(2, type, presence.document), \
    NUMBER_MEMBER_SINCE(2, type, presence.received_ms, LATEST_TIME_MS), \
    FLAG_MEMBER_SINCE(2, type, presence.from_vehicle), \
    TEXT_MEMBER_SINCE(2, type, presence.references), \
    TEXT_MEMBER_SINCE(2, type, presence.access_network)
/* clang-format on */
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
