/* OPTIONS to the peers that are down (RFC 3261 11), so that no call has to find out for them. */
#include "ecscf/shared/health.h"

#include "base/date.h"
#include "ecscf/ecscf.h"

struct probe_run {
    struct run base;
    struct peer due;            /* a copy; it has no key if none is due */
    const struct sip *response; /* to a probe */
    bool is_up;
};

int64_t emcsip_health_due(const emcsip_health *health)
{
    if (!health)
        return EMCSIP_NEVER;
    enter(&health->peers);
    const int64_t due_ms = table_due(&health->peers.table);
    leave(&health->peers);
    return due_ms;
}

static struct peer first_due(struct run *run)
{
    emcsip_health *health = run->host->health;
    struct peer copy = {0};
    struct peer *peer;

    enter(&health->peers);
    while ((peer = table_first_due(&health->peers.table, run->host->now_ms)) &&
           peer->down_until_ms <= run->host->now_ms)
        peer_is_up(health, peer);
    if (peer)
        copy = (struct peer){.key = arena_copy(run->arena, peer->key),
                             .probe_id = arena_copy(run->arena, peer->probe_id),
                             .uri = arena_copy(run->arena, peer->uri),
                             .needs_ibcf = peer->needs_ibcf,
                             .probes = peer->probes};
    leave(&health->peers);
    return copy;
}

static struct path path_to_peer(struct run *run, const struct uri *uri, bool needs_ibcf)
{
    const struct ecscf_policy *policy = &run->policy->ecscf;

    if (uri_equal(uri, &policy->lrf) || uri_equal(uri, &policy->second_lrf))
        return (struct path){.hop = EMCSIP_HOP_LRF};
    if (uri_equal(uri, &policy->eatf))
        return (struct path){.hop = EMCSIP_HOP_EATF};
    return path_to(run, uri, needs_ibcf);
}

static struct outcome build_probe(struct probe_run *run)
{
    struct run *base = &run->base;
    const struct ecscf_policy *policy = &base->policy->ecscf;

    if (!run->due.key.length)
        return skipped("no probe is due");

    const struct uri uri = uri_parse(run->due.uri);
    const struct path path = path_to_peer(base, &uri, run->due.needs_ibcf);
    const struct leg leg = {
        .target = path.tel_uri.at ? path.tel_uri : uri.bare,
        .route = path.hop == EMCSIP_HOP_BGCF   ? uri_as_route(base->arena, &policy->bgcf)
                 : path.hop == EMCSIP_HOP_IBCF ? uri_as_route(base->arena, &policy->ibcf)
                                               : NO_TEXT,
        .from = address_with_tag(base->arena, policy->uri.bare, run_secret(base)),
        .to = address_with_tag(base->arena, uri.bare, NO_TEXT),
        .call_id = run->due.probe_id,
        .cseq = run->due.probes + 1,
    };

    originate(base, "OPTIONS", &policy->uri, &leg);
    base->result->next_hop = path.hop;
    return applied(SAY(base, uri.bare, TEXT(" is down, and is probed")));
}

static void schedule_next(struct run *run, struct text key)
{
    emcsip_health *health = run->host->health;

    enter(&health->peers);
    struct peer *peer = table_find(&health->peers.table, PEER_BY_KEY, key, NULL);
    if (peer && peer->down_until_ms) {
        peer->probes++;
        table_schedule(
            &health->peers.table, peer,
            earlier(run->host->now_ms + run->policy->ecscf.probe_interval_ms, peer->down_until_ms));
    }
    leave(&health->peers);
}

emcsip_status emcsip_health_poll(const emcsip_policy *policy, const emcsip_host *host,
                                 emcsip_result **result)
{
    static const STEP_LIST(struct probe_run) steps[] = {{STEP_PROBE, build_probe, NULL}};
    struct probe_run run = {0};
    emcsip_status status = health_open(&run.base, policy, host, result);

    if (status != EMCSIP_OK)
        return status;
    run.due = first_due(&run.base);
    RUN_STEPS(&run, steps);
    status = run_finish(&run.base);
    if (status == EMCSIP_OK) {
        schedule_next(&run.base, run.due.key);
        run_wake_at(&run.base, emcsip_health_due(host->health));
    }
    return run_deliver(&run.base, status, result);
}

static struct outcome judge_probe_response(struct probe_run *run)
{
    const int status = run->response->status;

    if (status < 200 || !sip_is(run->response, "OPTIONS"))
        return skipped("it is no final response to an OPTIONS");
    if (status == 408 || status == 480 || (status >= 502 && status <= 504))
        return skipped("a proxy answers so for a peer that it cannot reach");
    run->is_up = true;
    return applied("the peer that was probed is up");
}

emcsip_status emcsip_health_response(const emcsip_policy *policy, const emcsip_host *host,
                                     const emcsip_message *response, emcsip_result **result)
{
    static const STEP_LIST(struct probe_run)
        steps[] = {{STEP_PROBE_RESPONSE, judge_probe_response, NULL}};
    struct probe_run run = {0};
    emcsip_status status =
        is_response(response) ? health_open(&run.base, policy, host, result) : EMCSIP_ERR_ARGUMENT;

    if (status != EMCSIP_OK)
        return status;
    run.response = run_take(&run.base, response);
    RUN_STEPS(&run, steps);
    status = run_finish(&run.base);
    if (status == EMCSIP_OK && run.is_up) {
        enter(&host->health->peers);
        struct peer *peer = table_find(&host->health->peers.table, PEER_BY_PROBE,
                                       sip_value(run.response, H_CALL_ID), NULL);
        if (peer)
            peer_is_up(host->health, peer);
        leave(&host->health->peers);
    }
    return run_deliver(&run.base, status, result);
}
