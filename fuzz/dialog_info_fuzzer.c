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

/* The LRF once it has subscribed. Loading it costs far less than getting there. */
struct start {
    emcsip_message *subscribe;
    void *pool;
    size_t pool_size;
    int64_t now_ms;
};

enum subscription { TO_ALL_DIALOGS, TO_ONE_DIALOG, TO_LOCATION, SUBSCRIPTION_COUNT };

static struct start start_with(const emcsip_policy *policy, enum subscription kind)
{
    emcsip_message *invite = message_of(plain_invite);
    struct start start;
    emcsip_result *result;
    emcsip_pool *pool;

    rewind_host();
    MUST(emcsip_pool_new(policy, NULL, &pool));
    MUST(emcsip_lrf_request(policy, next_host(), pool, invite, &result));
    emcsip_result_free(result);
    if (kind == TO_LOCATION)
        MUST(emcsip_lrf_subscribe_location(policy, next_host(), pool, "tel:+10", false, &result));
    else
        MUST(emcsip_lrf_subscribe(policy, next_host(), pool, kind == TO_ONE_DIALOG ? invite : NULL,
                                  &result));
    start.subscribe = check_result(result, NULL);
    start.now_ms = next_host()->now_ms;
    ENSURE(start.subscribe);
    MUST(emcsip_pool_save(pool, &start.pool, &start.pool_size));
    emcsip_result_free(result);
    emcsip_pool_free(pool);
    emcsip_message_free(invite);
    return start;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static emcsip_policy *policy;
    static struct start starts[SUBSCRIPTION_COUNT];
    emcsip_result *result;
    emcsip_pool *pool;

    if (size == 0)
        return 0;
    if (!policy) {
        policy = policy_with((struct input){0});
        for (enum subscription kind = TO_ALL_DIALOGS; kind < SUBSCRIPTION_COUNT; kind++)
            starts[kind] = start_with(policy, kind);
    }

    const bool of_location = data[0] == 'L';
    const struct start *start = &starts[of_location   ? TO_LOCATION
                                        : data[0] & 1 ? TO_ONE_DIALOG
                                                      : TO_ALL_DIALOGS];
    rewind_host();
    next_host()->now_ms = start->now_ms;
    MUST(emcsip_pool_load(policy, NULL, start->pool, start->pool_size, &pool, NULL));

    struct input input = {(const char *)data + 1, size - 1};
    for (struct input piece; next_piece(&input, &piece);) {
        emcsip_message *notify = notify_for(start->subscribe, piece);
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
    emcsip_pool_free(pool);
    return 0;
}
