/* 5.12.1, and how every LRF procedure begins and ends. */
#include "lrf/lrf.h"

#include "base/hash.h"
#include "ims/charging.h"

/* 5.12.1. The published text has the logme of RFC 8497 in place of P-Debug-ID. */
static struct outcome mark_for_logging(struct lrf_run *run)
{
    const struct sip *sip = &run->message->sip;

    run->base.result->log =
        sip_value(sip, H_P_DEBUG_ID).length || param_find(sip_value(sip, H_SESSION_ID), "logme").at;
    return run->base.result->log ? applied("the message is to be logged")
                                 : skipped("the message has neither P-Debug-ID nor logme");
}

/* Tells whether the call has expired. Whatever else its timer was for is done. */
static bool attend_to(struct lrf_run *run, struct call_record *call)
{
    const int64_t now_ms = run->base.host->now_ms;

    if (call->life != LIVE) {
        table_remove(&run->pool->calls, call);
    } else if (call->expires_ms <= now_ms) {
        pool_end_call(run->pool, call, LAPSED, call->expires_ms);
        return true;
    } else {
        if (call_needs_following(run->pool, call)) {
            run->base.status = plan_location_watch(run, call);
            call->here.follows = run->base.status == EMCSIP_OK;
        }
        pool_check_call(run->pool, call, now_ms);
    }
    return false;
}

/* A standalone request has no end to be told of. */
struct outcome expire_calls(struct lrf_run *run)
{
    struct call_record *call = NULL;
    size_t expired = 0;
    size_t unheard_of = 0;

    while (run->pool && run->base.status == EMCSIP_OK &&
           (call = table_first_due(&run->pool->calls, run->base.host->now_ms))) {
        if (attend_to(run, call)) {
            expired++;
            unheard_of += call->has_dialogs;
        }
    }
    if (unheard_of)
        warn(&run->base.warnings, EMCSIP_WARN_POOL,
             "calls that expired with no word of their end: %zu", unheard_of);
    return expired ? applied("the overdue calls were ended") : skipped("no call is overdue");
}

/* 4.5.8.2. */
struct outcome add_own_entity(struct lrf_run *run, const struct sip *before)
{
    const struct text address = run->base.policy->lrf.fe_address;

    if (!address.length)
        return skipped("policy names no address for fe-identifier");
    return charging_set_entities(&run->base.draft,
                                 charging_entities(run->base.arena, before, address))
               ? applied("fe-identifier names the LRF")
               : skipped("there is no P-Charging-Vector");
}

struct text secret_for(struct lrf_run *run, uint64_t subject)
{
    struct buffer secret = buffer_in(run->base.arena);

    for (int half = 0; half < 2; half++)
        buffer_add_hex(&secret, hash_digest(subject, run_secret(&run->base)), 16);
    return buffer_text(&secret);
}

/* A configured URI is preferred, since it has the right transport and name. A load balancer may
 * have put its own Via above the E-CSCF's. */
struct text sending_ecscf(struct lrf_run *run, const struct sip *request)
{
    const struct texts *configured = &run->base.policy->lrf.ecscfs;
    struct values vias = sip_values(request, H_VIA);

    if (configured->count == 1)
        return uri_parse(configured->items[0]).bare;
    for (struct text value; configured->count && values_next(&vias, &value);) {
        const struct via hop = via_parse(value);
        const struct uri node = {.scheme = text_is(hop.transport, "TLS") ? SCHEME_SIPS : SCHEME_SIP,
                                 .endpoint = endpoint_parse(hop.sent_by)};

        for (size_t i = 0; i < configured->count; i++) {
            const struct uri uri = uri_parse(configured->items[i]);
            if (uri_same_endpoint(&uri, &node))
                return uri.bare;
        }
    }

    const struct via via = via_parse(sip_first(request, H_VIA));
    if (!endpoint_parse(via.sent_by).valid)
        return configured->count ? configured->items[0] : NO_TEXT;

    const bool udp = text_is(via.transport, "UDP") || !text_all(via.transport, is_alpha);
    return JOIN(run->base.arena, TEXT("sip:"), via.sent_by, udp ? NO_TEXT : TEXT(";transport="),
                udp ? NO_TEXT : text_lower(run->base.arena, via.transport));
}

emcsip_status lrf_open(struct lrf_run *run, const emcsip_policy *policy, const emcsip_host *host,
                       emcsip_pool *pool, const emcsip_message *message, emcsip_result **result)
{
    static const lrf_step_list steps = {{STEP_LOG, mark_for_logging, NULL}};

    *run = (struct lrf_run){.pool = pool, .message = message};
    const emcsip_status status = run_open(&run->base, policy, EMCSIP_ROLE_LRF, host, result);
    if (status == EMCSIP_OK && pool)
        pool_follow_policy(pool, policy);
    if (status == EMCSIP_OK && message) {
        run_take(&run->base, message);
        RUN_STEPS(run, steps);
    }
    return status;
}

/* Whatever can fail comes first. */
static emcsip_status commit(struct lrf_run *run)
{
    emcsip_pool *pool = run->pool;
    struct call_record *call = run->call.id.length ? table_stage(&pool->calls, &run->call) : NULL;

    if (run->call.id.length && !call)
        return EMCSIP_ERR_MEMORY;
    if (run->forget) {
        table_remove(&pool->subscriptions, run->stored);
    } else if (run->subscription.subject.length &&
               pool_put_subscription(pool, &run->subscription) != EMCSIP_OK) {
        table_discard(&pool->calls, call);
        return EMCSIP_ERR_MEMORY;
    }
    if (call)
        pool_insert_call(pool, call, run->base.host->now_ms);
    apply_updates(run);
    if (run->fresh_ecscf.length)
        pool_follow_again(pool, run->fresh_ecscf, run->base.host->now_ms);
    return EMCSIP_OK;
}

emcsip_status lrf_close(struct lrf_run *run, emcsip_result **result)
{
    emcsip_status status = run_finish(&run->base);

    if (status == EMCSIP_OK && run->pool) {
        status = commit(run);
        run_wake_at(&run->base, emcsip_pool_due(run->pool));
    }
    return run_deliver(&run->base, status, result);
}
