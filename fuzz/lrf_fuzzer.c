/* Requests at the LRF, and its 300s at the E-CSCF. The pieces are policy options, then requests. */
#include "harness.h"

static emcsip_message *sent(emcsip_result *result)
{
    emcsip_message *message = check_result(result, NULL);

    emcsip_result_free(result);
    return message;
}

static void follow(const emcsip_policy *policy, const emcsip_message *request,
                   const emcsip_message *redirect, const char *reference)
{
    emcsip_call *call;
    emcsip_result *result;
    size_t size;
    size_t kept;

    MUST(emcsip_call_new(NULL, &call));
    MUST(emcsip_ecscf_request(policy, next_host(), call, request, &result));
    const bool asked = result->next_hop == EMCSIP_HOP_LRF;
    emcsip_result_free(result);
    if (asked && strcmp(emcsip_message_method(redirect), emcsip_message_method(request)) == 0) {
        MUST(emcsip_ecscf_response(policy, next_host(), call, request, redirect, &result));
        ENSURE(result->evidence == EMCSIP_EVIDENCE_REDIRECT);
        ENSURE(!result->reference || strcmp(result->reference, reference) == 0);

        emcsip_message *onward = check_result(result, request);
        if (onward && emcsip_message_part(request, "application/sdp", 0, &size) && size)
            ENSURE(emcsip_message_part(onward, "application/sdp", 0, &kept));
        emcsip_message_free(onward);
        emcsip_result_free(result);
    }
    emcsip_call_free(call);
}

static void take(const emcsip_policy *policy, emcsip_pool *pool, const emcsip_message *request)
{
    emcsip_pool_entry entry = EMCSIP_POOL_ENTRY_INIT;
    emcsip_result *result;

    MUST(emcsip_lrf_request(policy, next_host(), pool, request, &result));
    ENSURE(!result->facts->emergency || (result->status == 300 && result->psap));
    /* The message that stops a chat also frees its reference. */
    const bool stops = result->facts->chat_type == EMCSIP_CHAT_STOP;
    const bool is_followed = result->status == 300 && !result->facts->test && !stops;
    ENSURE(!result->facts->test || !result->reference);
    if (result->reference && !stops)
        MUST(emcsip_pool_find_reference(pool, result->reference, next_host()->now_ms, &entry));

    emcsip_message *redirect = sent(result);
    if (redirect && is_followed)
        follow(policy, request, redirect, entry.reference ? entry.reference : "");
    emcsip_message_free(redirect);

    if (emcsip_lrf_is_callback(policy, pool, request)) {
        MUST(emcsip_lrf_callback(policy, next_host(), pool, request, &result));
        emcsip_message_free(check_result(result, result->status ? NULL : request));
        emcsip_result_free(result);
    }
    if (emcsip_lrf_subscribe_location(policy, next_host(), pool, "tel:+10", false, &result) ==
        EMCSIP_OK)
        emcsip_message_free(sent(result));
    MUST(emcsip_lrf_subscribe(policy, next_host(), pool, request, &result));
    emcsip_message_free(sent(result));
    if (emcsip_lrf_supl_message(policy, next_host(), request, "", 1, &result) == EMCSIP_OK)
        emcsip_message_free(sent(result));
    if (emcsip_lrf_supl_subscribe(policy, next_host(), request, "", 1, &result) == EMCSIP_OK)
        emcsip_message_free(sent(result));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct input input = {(const char *)data, size};
    struct input piece = {0};
    emcsip_pool *pool;

    rewind_host();
    next_piece(&input, &piece);
    const emcsip_policy *policy = shared_policy(piece);
    MUST(emcsip_pool_new(policy, NULL, &pool));
    for (int count = 0; count < 6 && next_piece(&input, &piece); count++) {
        emcsip_message *request = message_from(piece);

        if (request && !emcsip_message_status(request))
            take(policy, pool, request);
        emcsip_message_free(request);
    }
    next_host()->now_ms += 100000000;
    drain(policy, NULL, pool);
    ENSURE(emcsip_pool_in_use(pool) + emcsip_pool_subscription_count(pool) == 0);
    emcsip_pool_free(pool);
    return 0;
}
