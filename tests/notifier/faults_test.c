/* Each allocation of the procedures for a caller's location fails in turn. */
#include "notifier/moving_caller.h"

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);

static long until_failure = -1;

void *__wrap_malloc(size_t size)
{
    return until_failure-- == 0 ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    return until_failure-- == 0 ? NULL : __real_calloc(count, size);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

enum procedure { REQUEST, DISCOVER, OBSERVE, SUBSCRIBE, POLL, RESPONSE, FORGET };

static emcsip_status apply(enum procedure procedure, const emcsip_message *input,
                           emcsip_result **out)
{
    const emcsip_policy *policy = rig.policy;

    switch (procedure) {
    case REQUEST:
        return emcsip_ecscf_request(policy, host(), rig.call, input, out);
    case DISCOVER:
        return emcsip_ecscf_discover(policy, host(), rig.call, out);
    case OBSERVE:
        return emcsip_notifier_observe(policy, host(), rig.notifier, rig.call);
    case SUBSCRIBE:
        return emcsip_notifier_subscribe(policy, host(), rig.notifier, input, out);
    case POLL:
        return emcsip_notifier_poll(policy, host(), rig.notifier, out);
    case RESPONSE:
        return emcsip_notifier_response(policy, host(), rig.notifier, input, out);
    default:
        return emcsip_notifier_forget(rig.notifier, rig.call);
    }
}

struct saved {
    void *bytes[2];
    size_t sizes[2];
};

static struct saved saved_state(void)
{
    struct saved saved;

    assert_ok(emcsip_call_save(rig.call, &saved.bytes[0], &saved.sizes[0]));
    assert_ok(emcsip_notifier_save(rig.notifier, &saved.bytes[1], &saved.sizes[1]));
    EACH (saved.bytes, i)
        owned(saved.bytes[i], emcsip_free);
    return saved;
}

static void despite_failures(enum procedure procedure, const emcsip_message *input)
{
    const struct saved before = saved_state();

    for (long allocation = 0;; allocation++) {
        emcsip_result **out = result();

        until_failure = allocation;
        const emcsip_status status = apply(procedure, input, out);
        const bool struck = until_failure < 0;
        until_failure = -1;
        assert_int_equal(status, struck ? EMCSIP_ERR_MEMORY : EMCSIP_OK);
        if (!struck)
            return;

        const struct saved after = saved_state();
        EACH (after.bytes, i) {
            assert_int_equal(after.sizes[i], before.sizes[i]);
            assert_memory_equal(after.bytes[i], before.bytes[i], before.sizes[i]);
        }
    }
}

static const emcsip_message *subscription(const char *call_id, const char *lines)
{
    return message("SUBSCRIBE sip:ecscf.example.net SIP/2.0\nVia: SIP/2.0/UDP lrf\n"
                   "From: <sip:lrf>;tag=lrf\nTo: <sip:ecscf.example.net>\nCall-ID: %s\n"
                   "CSeq: 1 SUBSCRIBE\nContact: <sip:lrf>\n%s\n",
                   call_id, lines);
}

CASE(a_failed_allocation_loses_no_location_and_no_number)
{
    set("ecscf.location_discovery=yes\necscf.authorised_lrfs=lrf");
    answered_call(OFFER);
    despite_failures(SUBSCRIBE, subscription("1", LOCATION));
    assert_true(poll_notifier()); /* what is overdue is done even by a poll that fails */
    despite_failures(RESPONSE, response_to(sent(), 200, "", ""));
    despite_failures(DISCOVER, NULL);
    despite_failures(REQUEST, request_of(false, "PRACK", 1, "RAck: 1 1 INVITE\n", ""));
    assert_header("CSeq", "2 PRACK");
    despite_failures(REQUEST, request_of(true, "PUBLISH", 8,
                                         PUBLICATION "Geolocation: <https://lis.example/1>\n",
                                         format("%s%*s", CALLER_PIDF, 12000, "<!---->")));
    despite_failures(OBSERVE, NULL);
    despite_failures(POLL, NULL);
    assert_contains(body(), "48.2 16.3");

    despite_failures(SUBSCRIBE, subscription("2", ONE_DIALOG));
    despite_failures(POLL, NULL);
    assert_contains(body(), "confirmed");
    despite_failures(FORGET, NULL);
    assert_int_equal(emcsip_notifier_dialog_count(rig.notifier), 0);
}
