/* What the tests of the LRF share: callers, and an E-CSCF that says whatever a test has it say. */
#ifndef LRF_WATCH_H
#define LRF_WATCH_H

#include "support/rig.h"

#define REFERENCES "lrf.references=tel:+100..tel:+109\n"
#define WITH_URL "lrf.location=header_reference\nlrf.location_url=https://l.example/{token}\n"
#define ACTIVE "active;expires=86400"
#define GONE "terminated;reason=noresource"
#define DIALOG_OF(call, id, state, more)                                                           \
    "<dialog id='" id "' call-id='" call "' local-tag='caller'><state>" state "</state>" more      \
    "</dialog>"
#define DIALOG(id, state) DIALOG_OF("call@ue", id, state, "")
#define FIX(pos, time)                                                                             \
    PIDF_OPEN "<tuple id='t'><status>" GEOPRIV(POINT(pos)) "</status>" time "</tuple></presence>"
#define AT(clock) "<timestamp>2026-03-01T" clock "Z</timestamp>"

#define assert_in_use(count) assert_int_equal(emcsip_pool_in_use(pool()), count)
#define assert_status(expected) assert_int_equal(rig.result->status, expected)

/* The E-CSCF's side of one subscription. */
struct watch {
    const emcsip_message *subscribe;
    int cseq;
    int version;
};

static inline const char *field_of(const emcsip_message *message, const char *name)
{
    size_t length = 0;
    const char *value = emcsip_message_header(message, name, 0, &length);

    return format("%.*s", (int)length, value ? value : "");
}

/* A request with the rig's tag. Each `cseq` is a transaction of its own. */
static inline const emcsip_message *request_of(const char *method, const char *call_id, int cseq,
                                               const char *lines)
{
    return message("%s urn:service:sos SIP/2.0\nVia: SIP/2.0/UDP e1;branch=z9hG4bK1\n"
                   "From: <sip:alice@example.net>;tag=caller\nTo: <urn:service:sos>\nCall-ID: %s\n"
                   "CSeq: %d %s\n%s\n",
                   method, call_id, cseq, method, lines);
}

/* Gives the reference. */
static inline const char *call_with(const char *call_id, int cseq, const char *lines)
{
    run_lrf(request_of("INVITE", call_id, cseq, lines));
    return rig.result->reference;
}

static inline struct watch watch_for(const emcsip_message *request)
{
    assert_ok(emcsip_lrf_subscribe(rig.policy, host(), pool(), request, result()));
    return (struct watch){sent(), 0, 0};
}

static inline const emcsip_message *notify_of(struct watch *watch, const char *state,
                                              const char *lines, const char *content)
{
    return message("NOTIFY sip:lrf.example.net SIP/2.0\nFrom: <sip:e>;tag=e\nTo: %s\nCall-ID: %s\n"
                   "CSeq: %d NOTIFY\nContact: <sip:node1@ecscf>\nEvent: %s\n"
                   "Subscription-State: %s\n%s\n%s",
                   field_of(watch->subscribe, "From"), field_of(watch->subscribe, "Call-ID"),
                   ++watch->cseq, field_of(watch->subscribe, "Event"), state, lines, content);
}

static inline void take(const emcsip_message *notify)
{
    assert_ok(emcsip_lrf_notify(rig.policy, host(), pool(), notify, result()));
}

static inline const emcsip_message *report_of(struct watch *watch, const char *state,
                                              const char *kind, const char *dialogs)
{
    return notify_of(watch, state, "Content-Type: application/dialog-info+xml\n",
                     format("<dialog-info xmlns='urn:ietf:params:xml:ns:dialog-info' version='%d' "
                            "state='%s' entity='sip:e'>%s</dialog-info>",
                            watch->version++, kind, dialogs));
}

static inline void report(struct watch *watch, const char *kind, const char *dialogs)
{
    take(report_of(watch, ACTIVE, kind, dialogs));
    assert_status(200);
}

static inline void answer(const emcsip_message *request, int status, const char *lines)
{
    assert_ok(emcsip_lrf_response(rig.policy, host(), pool(),
                                  response_to(request, status, lines, ""), result()));
}

static inline bool poll_lrf(void)
{
    assert_ok(emcsip_lrf_poll(rig.policy, host(), pool(), result()));
    return rig.result->message != NULL;
}

/* All NULL if no live call holds it. */
static inline emcsip_pool_entry holder_of(const char *reference)
{
    emcsip_pool_entry entry = EMCSIP_POOL_ENTRY_INIT;

    emcsip_pool_find_reference(pool(), reference, rig.host.now_ms, &entry);
    return entry;
}

static inline void release_call(const char *reference)
{
    assert_ok(emcsip_pool_release(pool(), reference, rig.host.now_ms));
}

static inline emcsip_status locate(const char *name, const char *document)
{
    emcsip_host located = *host();

    located.location = document;
    located.location_size = strlen(document);
    return emcsip_lrf_locate(rig.policy, &located, pool(), name, result());
}

static inline void restart_lrf(void)
{
    void *bytes;
    size_t size;

    assert_ok(emcsip_pool_save(rig.pool, &bytes, &size));
    emcsip_pool_free(rig.pool);
    assert_ok(emcsip_pool_load(rig.policy, NULL, owned(bytes, emcsip_free), size, &rig.pool, NULL));
}

#endif
