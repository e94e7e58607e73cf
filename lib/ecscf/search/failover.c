/* 5.11.3: whether another attempt follows one that has failed, and at whom. */
#include "ecscf/ecscf.h"

#include "base/date.h"
#include "ecall/carriage.h"
#include "ecscf/shared/health.h"

/* How long an attempt whose timer has fired may still be answered. A silent one has until its
 * transaction ends, unless policy names a wait for it, or the host has fired a timer of its own
 * before ours was due. */
static int64_t answerable_until_ms(const struct ecscf_run *run)
{
    const struct attempt *attempt = &run->attempt;

    if (attempt->progress != HEARD_NOTHING)
        return EMCSIP_NEVER;
    if (run->base.policy->ecscf.last_psap_timeout_ms ||
        run->base.host->now_ms < attempt->deadline_ms)
        return 0;
    return earlier(attempt->started_ms, LATEST_TIME_MS) + (int64_t)TRANSACTION_S * 1000;
}

/* A PSAP gives way to a peer that is down only if it is down itself, and has not rung. */
static bool has_better_target(struct ecscf_run *run)
{
    const struct attempt *attempt = &run->attempt;

    return has_target_left(run, !is_at_psap(attempt) ||
                                    (attempt->progress != HEARD_RINGING &&
                                     health_is_down(&run->base, attempt->target.uri)));
}

/* An attempt is not given up for nobody. Those who are down are still tried if it fails. */
static struct outcome wait_for_last(struct ecscf_run *run)
{
    struct attempt *attempt = &run->attempt;

    if (run->silence != TIMER_FIRED || answerable_until_ms(run) <= run->base.host->now_ms)
        return skipped("no timer has fired on an attempt that may still be answered");
    if (!attempt->is_last && (!run->call.search.is_listed || has_better_target(run)))
        return skipped("there is someone else to try");
    attempt->deadline_ms = answerable_until_ms(run);
    run->keeps_waiting = true;
    run->base.stopped = "the attempt goes on";
    return applied("nobody better is left, so the attempt goes on");
}

/* RFC 8147 6: the PSAP has the data and wants no voice call. Another would get the MSD again. */
static struct outcome stop_at_ecall_ack(struct ecscf_run *run)
{
    const int status = status_of(run);
    struct run *base = &run->base;

    if (status != 486 && status != 600 && status != 603)
        return skipped("there is no 486, 600 or 603");

    const struct part *msd = ecall_read(base->arena, &run->request->sip, NULL).msd_part;
    if (!msd || !ecall_is_acknowledged(base->arena, &run->response->sip, msd->id, &base->warnings))
        return skipped("the response acknowledges no MSD of this call");
    base->stopped = "the PSAP has the vehicle's data";
    return applied("the PSAP has the MSD, and no other is tried");
}

static struct outcome stop_at_global_failure(struct ecscf_run *run)
{
    if (status_of(run) < 600)
        return skipped("there is no 6xx");
    run->base.stopped = "a 6xx ends the search";
    return applied("no other PSAP is tried");
}

/* RFC 4028 8.2. The LRF takes no part in the session, so it has no say in the interval. */
static struct outcome let_caller_retry(struct ecscf_run *run)
{
    if (status_of(run) != 422 || run->attempt.hop == EMCSIP_HOP_LRF)
        return skipped("no PSAP has refused the session interval");
    if (!supports_timer(&run->request->sip))
        return skipped("the caller would not understand a 422");
    run->base.stopped = "the caller can repeat its request with a longer interval";
    return applied("the 422 goes to the caller, who calls again");
}

static struct outcome give_up_on_lrf(struct ecscf_run *run)
{
    if (run->response || run->attempt.hop != EMCSIP_HOP_LRF)
        return skipped("the LRF has not timed out");
    warn(&run->base.warnings, EMCSIP_WARN_ROUTING, "the LRF did not redirect the request in time");
    return applied("the LRF sent no 3xx in time");
}

/* All that the LRF's 3xx offers is kept for the attempts to come. Anyone else's only names other
 * PSAPs, who get what that one would have got. */
static struct outcome follow_redirect(struct ecscf_run *run)
{
    struct search *search = &run->call.search;
    const bool from_lrf = run->attempt.hop == EMCSIP_HOP_LRF;

    if (status_of(run) / 100 != 3 || run->attempt.hop == EMCSIP_HOP_EATF)
        return skipped("there is no 3xx to follow");
    if (from_lrf)
        search->redirect = run->response->bytes;
    if (!queue_contacts(run)) {
        warn(&run->base.warnings, EMCSIP_WARN_REDIRECT, "the 3xx has no Contact that can be tried");
        return skipped("the 3xx has no Contact that can be tried");
    }
    search->is_listed = true;
    search->wants_lrf &= !from_lrf;
    take_target(run, ANY_BUT_DEFAULT);
    return applied("its Contacts are tried in turn");
}

/* A 415 refuses the multipart that an addition made, and a 413 or 513 its size. */
static bool may_refuse_addition(int status)
{
    return status == 424 || status == 415 || status == 413 || status == 513;
}

/* RFC 6442 4.3: whoever added a location deals with its refusal. */
static struct outcome retry_without_addition(struct ecscf_run *run)
{
    const struct attempt *refused = &run->attempt;

    if (!may_refuse_addition(status_of(run)) || !refused->has_addition)
        return skipped("no addition was refused");
    if ((run->base.host->last_attempt || run->attempt_number >= MOST_ATTEMPTS) &&
        !refused->is_last && !refused->target.is_default)
        return skipped("the attempt that is left is the default PSAP's");
    run->next =
        (struct attempt){.target = refused->target, .is_last = refused->is_last, .is_plain = true};
    run->retry = true;
    return applied(refused->target.is_lrf ? "the LRF is asked again without the addition"
                                          : "the same PSAP is tried without the addition");
}

static struct outcome do_without_lrf(struct ecscf_run *run)
{
    if (run->attempt.hop != EMCSIP_HOP_LRF || run->call.search.is_listed)
        return skipped("no LRF has failed to name a PSAP");
    if (lrf_to_ask(run)) {
        run->retry = true;
        return applied("the other LRF is asked");
    }
    run->retry = run->base.policy->ecscf.falls_back_on_selector || run->call.request.is_test;
    return run->retry ? applied("the selector ranks the PSAPs")
                      : skipped("policy falls back on the default PSAP");
}

static struct outcome try_next_contact(struct ecscf_run *run)
{
    if (run->attempt.hop == EMCSIP_HOP_EATF) {
        warn(&run->base.warnings, EMCSIP_WARN_ROUTING, "the call failed by way of the EATF");
        run->retry = true;
        return applied("the call goes on without the EATF");
    }
    return take_target(run, ANY_BUT_DEFAULT) ? applied("the next PSAP is tried")
                                             : skipped("none is left before the default one");
}

static struct outcome try_default_psap(struct ecscf_run *run)
{
    if (take_target(run, THE_DEFAULT))
        return applied(run->call.request.is_test ? "the test PSAP is tried"
                                                 : "the default PSAP is tried");
    warn(&run->base.warnings, EMCSIP_WARN_ROUTING, "%s",
         run->call.request.is_test ? "every PSAP for tests has failed"
                                   : "every PSAP has failed, the default one too");
    return skipped("it has been tried");
}

static const char *decided(const struct ecscf_run *run)
{
    if (run->call.search.cancelled)
        return "the caller has cancelled";
    return run->retry ? "what to try next has been decided" : NULL;
}

void decide_on_failure(struct ecscf_run *run)
{
    static const ecscf_step_list steps = {
        {STEP_LAST_ATTEMPT, wait_for_last, decided},
        {STEP_ECALL_ACK, stop_at_ecall_ack, decided},
        {STEP_GLOBAL_FAILURE, stop_at_global_failure, NULL},
        {STEP_SHORT_INTERVAL, let_caller_retry, decided},
        {STEP_LRF_TIMEOUT, give_up_on_lrf, decided},
        {STEP_REDIRECT, follow_redirect, decided},
        {STEP_BAD_LOCATION, retry_without_addition, decided},
        {STEP_LRF_FALLBACK, do_without_lrf, decided},
        {STEP_NEXT_CONTACT, try_next_contact, decided},
        {STEP_DEFAULT_PSAP, try_default_psap, decided},
    };

    RUN_STEPS(run, steps);
}
