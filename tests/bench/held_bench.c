/* A HELD answer: beside libxml2's DOMs of request and answer, and in a large pool beside a small.
 */
#include "bench.h"

#define INVITE                                                                                     \
    "INVITE urn:service:sos SIP/2.0\r\nVia: SIP/2.0/UDP e;branch=z9hG4bK1\r\n"                     \
    "From: <sip:a@b>;tag=1\r\nTo: <urn:service:sos>\r\nCall-ID: %zu\r\nCSeq: 1 INVITE\r\n\r\n"

static const char request[] =
    "<?xml version=\"1.0\"?>\n<locationRequest xmlns=\"urn:ietf:params:xml:ns:geopriv:held\" "
    "responseTime=\"emergencyDispatch\"><locationType exact=\"false\">civic geodetic</locationType>"
    "</locationRequest>";

struct server {
    emcsip_pool *pool;
    char (*tokens)[33];
    size_t count;
    size_t next;
};

static emcsip_policy *policy;

static struct server server_with(size_t count)
{
    const emcsip_location circle = {.size = sizeof circle,
                                    .shape = EMCSIP_SHAPE_CIRCLE,
                                    .position = {48.208174, 16.373819, 0},
                                    .radius_m = 25,
                                    .method = "GPS",
                                    .timestamp = "2026-03-01T11:59:58Z"};
    struct server server = {.tokens = calloc(count, sizeof *server.tokens), .count = count};
    char *pidf;
    size_t pidf_size;

    MUST(server.tokens && emcsip_pool_new(policy, NULL, &server.pool) == 0);
    MUST(emcsip_pidf_write("pres:a@b", &(const emcsip_location *){&circle}, 1, &pidf, &pidf_size,
                           NULL) == 0);
    for (size_t i = 0; i < count; i++) {
        char text[300];
        const int size = snprintf(text, sizeof text, INVITE, i);
        emcsip_host host = *bench_host();
        emcsip_message *invite;
        emcsip_result *result;

        host.location = pidf;
        host.location_size = pidf_size;
        MUST(emcsip_message_from_wire(text, (size_t)size, &invite, NULL) == 0);
        MUST(emcsip_lrf_request(policy, &host, server.pool, invite, &result) == 0);
        memcpy(server.tokens[i], result->location_token, sizeof server.tokens[i]);
        emcsip_result_free(result);
        emcsip_message_free(invite);
    }
    emcsip_free(pidf);
    return server;
}

/* Each time for another call, far from the last. */
static emcsip_held_answer *answer_of(struct server *server)
{
    static int64_t now_ms;
    const emcsip_held_query query = {.size = sizeof query,
                                     .method = "POST",
                                     .token = server->tokens[server->next],
                                     .content_type = EMCSIP_HELD_CONTENT_TYPE,
                                     .accept = "*/*",
                                     .body = request,
                                     .body_size = sizeof request - 1};
    emcsip_held_answer *answer;

    now_ms = now_ms ? now_ms : bench_host()->now_ms;
    server->next = (server->next + 7919) % server->count;
    MUST(emcsip_lrf_held(policy, server->pool, &query, now_ms, &answer) == 0 && !answer->error);
    return answer;
}

static void serve(void *server)
{
    emcsip_held_answer_free(answer_of(server));
}

int main(void)
{
    policy = bench_policy("lrf.location_url", "https://lrf.ims.example.net/loc/{token}");
    MUST(emcsip_policy_set(policy, "lrf.location", "header_reference", NULL) == 0);
    MUST(emcsip_policy_check(policy, EMCSIP_ROLE_LRF, NULL) == 0);

    static struct server few;
    static struct server many;
    few = server_with(100);
    many = server_with(100000);
    emcsip_held_answer *answer = answer_of(&few);
    compare_with_doms("held_answer", (struct task){serve, &few}, request, answer->body);
    emcsip_held_answer_free(answer);
    compare("held_100000", (struct task){serve, &many}, (struct task){serve, &few});
    return 0;
}
