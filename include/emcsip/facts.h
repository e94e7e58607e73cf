/* What a message says about an emergency. */
#ifndef EMCSIP_FACTS_H
#define EMCSIP_FACTS_H

#include <emcsip/additional.h>
#include <emcsip/ecall.h>
#include <emcsip/selector.h>

EMCSIP_BEGIN_DECLS

/* A message's place in a text chat (ETSI TS 103 698). */
typedef enum emcsip_chat_type {
    EMCSIP_CHAT_UNKNOWN,
    EMCSIP_CHAT_START,
    EMCSIP_CHAT_STOP,
    EMCSIP_CHAT_TEXT,
    EMCSIP_CHAT_HEARTBEAT
} emcsip_chat_type;

typedef struct emcsip_facts {
    bool emergency;           /* a real one: a test call is none */
    const char *service;      /* the URN in lower case; NULL unless emergency or test */
    const char *number;       /* the emergency number dialled, or NULL */
    bool geolocation_routing; /* the caller's location may be routed on */
    const emcsip_location *const *locations; /* best first, routable or not */
    size_t location_count;
    const char *const *location_uris; /* for the host to dereference, if routing is allowed */
    size_t location_uri_count;
    const emcsip_cell *const *cells; /* most trusted first */
    size_t cell_count;
    const emcsip_access_point *const *access_points;
    size_t access_point_count;
    const emcsip_psap *const *psaps; /* the selector's ranking, or the Contacts of a 3xx */
    size_t psap_count;

    /* Since 0.2. Each pointer is NULL if the message has no such thing. */
    bool test;                     /* the service is urn:service:test.sos, or below it */
    const emcsip_msd *msd;         /* NULL for a broken one too */
    const char *msd_id;            /* the Content-ID of the MSD, broken or not */
    const emcsip_control *control; /* an eCall's acks and requests */
    const char *control_id;
    const emcsip_data_block *const *additional_data;
    size_t additional_data_count;
    const char *chat_id; /* the URN that all messages of a chat share */
    emcsip_chat_type chat_type;
    uint32_t chat_message_id; /* counts from 1; 0 if it is not given */
} emcsip_facts;

EMCSIP_END_DECLS

#endif
