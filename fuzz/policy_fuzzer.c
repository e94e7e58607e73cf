/* A policy file, and then each line of it as a raw key and value with "|" for a line end. Whatever
 * passes the check must route a call, and no value may start a header line. */
#include "harness.h"

#include "common/files.h"

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

static void read_as_file(emcsip_policy *policy, const uint8_t *data, size_t size)
{
    static int file;
    static char path[32];
    struct problem problem;

    if (!path[0]) {
        file = memfd_create("policy", 0);
        (void)snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    }
    ENSURE(pwrite(file, data, size, 0) == (ssize_t)size && ftruncate(file, (off_t)size) == 0);
    ENSURE(read_policy_file(path, policy, &problem) != EMCSIP_ERR_NOT_FOUND);
}

static void read_as_pairs(emcsip_policy *policy, const uint8_t *data, size_t size)
{
    char *text = strndup((const char *)data, size);
    char *rest = text;

    for (char *value; (value = strsep(&rest, "\n"));) {
        const char *key = strsep(&value, "=");

        for (char *c = value; c && (c = strchr(c, '|'));)
            *c = '\n';
        emcsip_policy_set(policy, key, value, NULL);
    }
    free(text);
}

static void use_network(const emcsip_policy *policy, const emcsip_message *invite)
{
    const bool whole = !emcsip_policy_get(policy, "network.skip_steps");
    emcsip_result *result;
    emcsip_call *call;
    emcsip_pool *pool;

    MUST(emcsip_call_new(NULL, &call));
    MUST(emcsip_ecscf_request(policy, next_host(), call, invite, &result));
    ENSURE(result->next_hop && (!whole || emcsip_psap_uri_is_valid(result->next_hop_uri)));
    for (int attempt = 0; attempt < 5; attempt++) {
        emcsip_message_free(result->message && result->edit_count ? check_result(result, invite)
                                                                  : NULL);
        emcsip_result_free(result);
        MUST(emcsip_ecscf_timeout(policy, next_host(), call, invite, &result));
    }
    emcsip_result_free(result);
    emcsip_call_free(call);

    MUST(emcsip_pool_new(policy, NULL, &pool));
    MUST(emcsip_lrf_request(policy, next_host(), pool, invite, &result));
    ENSURE(result->status == 300 || !whole);
    check_and_free(result);
    MUST(emcsip_lrf_subscribe(policy, next_host(), pool, invite, &result));
    check_and_free(result);
    emcsip_pool_free(pool);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static emcsip_message *invite;
    emcsip_policy *policy = policy_with((struct input){0});
    emcsip_ue_session session = {.size = sizeof session, .register_forbidden = true};
    emcsip_result *result;

    if (!invite)
        invite = message_of(plain_invite);
    rewind_host();
    read_as_file(policy, data, size);
    read_as_pairs(policy, data, size);
    if (emcsip_policy_check(policy, EMCSIP_ROLE_ECSCF | EMCSIP_ROLE_LRF, NULL) == EMCSIP_OK)
        use_network(policy, invite);
    if (emcsip_policy_check(policy, EMCSIP_ROLE_UE_SESSION, NULL) == EMCSIP_OK) {
        MUST(emcsip_ue_session_from_policy(policy, &session));
        MUST(emcsip_ue_rlos_invite(policy, next_host(), &session, &result));
        check_and_free(result);
    }
    emcsip_policy_free(policy);
    return 0;
}
