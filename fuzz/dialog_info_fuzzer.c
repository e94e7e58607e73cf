/* NOTIFYs at an LRF that has one call. The first byte chooses the subscription; each piece after it
 * is the end of a NOTIFY, from its CSeq on. */
#include "harness.h"

#include <stdio.h>

static emcsip_message *notify_for(const emcsip_message *subscribe, struct input rest)
{
    size_t lengths[2];
    const char *from = emcsip_message_header(subscribe, "From", 0, &lengths[0]);
    const bool of_location =
        emcsip_message_header(subscribe, "Target-Dialog", 0, &lengths[1]) != NULL;
    const char *id = emcsip_message_header(subscribe, "Call-ID", 0, &lengths[1]);
    char *text = malloc(rest.size + 400);

    ENSURE(text);
    const int head = snprintf(
        text, 400,
        "NOTIFY sip:l SIP/2.0\nf: <sip:e>;tag=e\nt: %.*s\ni: %.*s\no: %s\nc: application/%s+xml\n",
        (int)lengths[0], from, (int)lengths[1], id, of_location ? "presence" : "dialog",
        of_location ? "pidf" : "dialog-info");
    memcpy(text + head, rest.at, rest.size);
    emcsip_message *notify = message_from((struct input){text, (size_t)head + rest.size});
    free(text);
    return notify;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static emcsip_policy *policy;
    static emcsip_message *invite;
    emcsip_result *result;
    emcsip_pool *pool;

    if (size == 0)
        return 0;
    if (!policy) {
        policy = policy_with((struct input){0});
        invite = message_of(plain_invite);
    }
    rewind_host();
    MUST(emcsip_pool_new(policy, NULL, &pool));
    MUST(emcsip_lrf_request(policy, next_host(), pool, invite, &result));
    emcsip_result_free(result);
    const bool of_location = data[0] == 'L';
    if (of_location)
        MUST(emcsip_lrf_subscribe_location(policy, next_host(), pool, "tel:+10", false, &result));
    else
        MUST(emcsip_lrf_subscribe(policy, next_host(), pool, data[0] & 1 ? invite : NULL, &result));
    emcsip_message *subscribe = check_result(result, NULL);
    emcsip_result_free(result);

    struct input input = {(const char *)data + 1, size - 1};
    for (struct input piece; next_piece(&input, &piece);) {
        emcsip_message *notify = notify_for(subscribe, piece);
        const size_t before = emcsip_pool_in_use(pool);

        if (notify) {
            MUST(emcsip_lrf_notify(policy, next_host(), pool, notify, &result));
            ENSURE(result->status &&
                   emcsip_pool_in_use(pool) == before - (result->reference && !of_location));
            emcsip_message_free(check_result(result, NULL));
            emcsip_result_free(result);
            drain(policy, NULL, pool);
        }
        emcsip_message_free(notify);
    }
    emcsip_message_free(subscribe);
    emcsip_pool_free(pool);
    return 0;
}
