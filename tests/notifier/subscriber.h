/* An LRF's side of a subscription, played by hand against the rig's notifier. */
#ifndef NOTIFIER_SUBSCRIBER_H
#define NOTIFIER_SUBSCRIBER_H

#include "support/rig.h"

#define ONE_DIALOG "Event: dialog;call-id=call@ue;to-tag=caller\n"

static inline void subscribe_as(const char *to_tag, int cseq, const char *lines)
{
    assert_ok(emcsip_notifier_subscribe(
        rig.policy, host(), rig.notifier,
        message(
            "SUBSCRIBE tel:+431 SIP/2.0\nVia: SIP/2.0/UDP lrf.example.net:5062;branch=z9hG4bK%d\n"
            "From: <sip:lrf.example.net>;tag=lrf\nTo: <tel:+431>%s\nCall-ID: sub\n"
            "CSeq: %d SUBSCRIBE\n%s\n",
            cseq, to_tag, cseq, lines),
        result()));
}

static inline void subscribe(const char *lines)
{
    set("ecscf.authorised_lrfs=lrf.example.net, [2001:db8::1]");
    subscribe_as("", 1, format("Contact: <sip:lrf.example.net:5062>\n%s", lines));
}

static inline bool poll_notifier(void)
{
    assert_ok(emcsip_notifier_poll(rig.policy, host(), rig.notifier, result()));
    return rig.result->message != NULL;
}

static inline void answer(const emcsip_message *notify, int status)
{
    assert_ok(emcsip_notifier_response(rig.policy, host(), rig.notifier,
                                       response_to(notify, status, "", ""), result()));
}

/* Takes the next NOTIFY, answers it, and returns its document. */
static inline const char *notified(void)
{
    assert_true(poll_notifier());
    const char *document = body();
    answer(sent(), 200);
    return document;
}

static inline int occurrences(const char *text, const char *part)
{
    int count = 0;

    for (const char *at = text; (at = strstr(at, part)); at++)
        count++;
    return count;
}

/* Gives the rig a new call, and returns the one that it had. */
static inline emcsip_call *set_call_aside(void)
{
    emcsip_call *call = rig.call;

    assert_ok(emcsip_call_new(NULL, &rig.call));
    return call;
}

static inline void return_to_call(emcsip_call *call)
{
    emcsip_call_free(rig.call);
    rig.call = call;
}

static inline emcsip_call *copy_of_call(void)
{
    emcsip_call *copy;
    void *bytes;
    size_t size;

    assert_ok(emcsip_call_save(rig.call, &bytes, &size));
    assert_ok(emcsip_call_load(NULL, bytes, size, &copy, NULL));
    emcsip_free(bytes);
    return copy;
}

static inline void save_and_load_notifier(void)
{
    void *bytes;
    size_t size;

    assert_ok(emcsip_notifier_save(rig.notifier, &bytes, &size));
    emcsip_notifier_free(rig.notifier);
    assert_ok(emcsip_notifier_load(NULL, bytes, size, &rig.notifier, NULL));
    emcsip_free(bytes);
}

#endif
