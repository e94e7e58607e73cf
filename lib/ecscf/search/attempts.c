/* The life of an attempt: its three waits (for a response, for ringing, for an answer), and its
 * end.
 */
#include "ecscf/ecscf.h"

#include "base/hash.h"

void recall_attempt(struct ecscf_run *run, size_t number)
{
    const struct search *search = &run->call.search;

    if (number == 0 || number > search->attempt_count)
        number = search->attempt_count;
    run->attempt_number = (unsigned)number;
    run->attempt = number ? search->attempts[number - 1] : (struct attempt){0};
}

/* Points the search to a copy of its attempts with room for `count`, and returns that; or NULL. */
static struct attempt *copy_attempts(struct arena *arena, struct search *search, size_t count)
{
    struct attempt *copy = arena_alloc(arena, count * sizeof *copy);

    if (!copy)
        return NULL;
    for (size_t i = 0; i < search->attempt_count; i++)
        copy[i] = search->attempts[i];
    search->attempts = copy;
    search->attempt_count = count;
    return copy;
}

void keep_attempt(struct ecscf_run *run)
{
    struct search *search = &run->call.search;
    const bool is_new = run->attempt_number > search->attempt_count;
    struct attempt *attempts =
        copy_attempts(run->base.arena, search, search->attempt_count + is_new);

    if (!attempts)
        return;
    attempts[run->attempt_number - 1] = run->attempt;
    if (is_new && run->attempt_number > 1) /* an offer may hold a whole body */
        attempts[run->attempt_number - 2].target.offer = NO_TEXT;
}

void take_back_attempt(struct ecscf_run *run)
{
    recall_attempt(run, 0);
    run->call.search.attempt_count -= has_begun(&run->call);
    run->next = run->attempt.hop == EMCSIP_HOP_EATF ? (struct attempt){0} : run->attempt;
    run->request_is_edited = true;
}

size_t attempt_with_tag(const struct call *call, struct text tag)
{
    for (size_t i = 0; i < call->dialog.psap_count; i++)
        if (text_equal(call->dialog.psaps[i].tag, tag))
            return call->dialog.psaps[i].attempt;
    for (size_t number = call->search.attempt_count; number > 0 && tag.length; number--) {
        const struct attempt *attempt = &call->search.attempts[number - 1];

        if (text_equal(attempt->tag, tag) && attempt->status < 300)
            return number;
    }
    return 0;
}

static uint32_t first_wait_ms(const struct ecscf_policy *policy, const struct attempt *attempt)
{
    if (attempt->is_last && policy->last_psap_timeout_ms)
        return policy->last_psap_timeout_ms;
    return attempt->hop == EMCSIP_HOP_LRF ? policy->lrf_timeout_ms : policy->psap_timeout_ms;
}

void launch_attempt(struct ecscf_run *run)
{
    struct attempt *attempt = &run->attempt;

    attempt->is_last |= run->base.host->last_attempt;
    attempt->started_ms = run->base.host->now_ms;
    attempt->deadline_ms = attempt->started_ms + first_wait_ms(&run->base.policy->ecscf, attempt);
    keep_attempt(run);
    run->base.result->next_hop = attempt->hop;
    run->base.result->is_last_attempt = attempt->is_last;
    if (!run->is_stateless)
        run_wake_at(&run->base, attempt->deadline_ms);
}

static void report(struct ecscf_run *run, bool is_up)
{
    const struct target *target = &run->attempt.target;

    if (run->base.host->health)
        run->news =
            (struct news){arena_copy(run->base.arena, target->uri), target->needs_ibcf, is_up};
}

/* The LRF's wait is for its 3xx, whatever comes before. Behind the EATF the call has come back to
 * an E-CSCF, which sees to it that someone answers. */
void note_progress(struct ecscf_run *run)
{
    const struct ecscf_policy *policy = &run->base.policy->ecscf;
    struct attempt *attempt = &run->attempt;
    const int status = status_of(run);
    const enum progress progress = status / 10 == 18 ? HEARD_RINGING : HEARD_TRYING;
    const struct text tag = sip_tag(&run->response->sip, H_TO);

    attempt->status = (uint32_t)status;
    attempt->tag = tag.length ? tag : attempt->tag;
    if (progress > attempt->progress && attempt->hop != EMCSIP_HOP_LRF) {
        const uint32_t wait_ms = progress == HEARD_TRYING ? policy->progress_timeout_ms
                                 : is_at_psap(attempt)    ? policy->answer_timeout_ms
                                                          : 0;

        attempt->progress = progress;
        attempt->deadline_ms =
            wait_ms && !attempt->is_last ? run->base.host->now_ms + wait_ms : EMCSIP_NEVER;
        if (progress == HEARD_RINGING) {
            attempt->ringing_ms = run->base.host->now_ms;
            report(run, true);
        }
    }
    keep_attempt(run);
}

static emcsip_attempt_end end_of(const struct ecscf_run *run)
{
    static const emcsip_attempt_end timeouts[] = {[HEARD_NOTHING] = EMCSIP_ATTEMPT_NO_RESPONSE,
                                                  [HEARD_TRYING] = EMCSIP_ATTEMPT_NO_RINGING,
                                                  [HEARD_RINGING] = EMCSIP_ATTEMPT_NO_ANSWER};

    if (run->silence == TIMER_FIRED)
        return timeouts[run->attempt.progress];
    if (run->silence == STACK_GAVE_UP)
        return EMCSIP_ATTEMPT_UNREACHABLE;
    return status_of(run) < 300   ? EMCSIP_ATTEMPT_ANSWERED
           : status_of(run) < 400 ? EMCSIP_ATTEMPT_REDIRECTED
                                  : EMCSIP_ATTEMPT_REFUSED;
}

/* A peer is down if it has cost the call a wait without ringing. A quick refusal costs nothing, and
 * may come from a proxy on the way; and what ends a cancelled attempt is the CANCEL. */
static void report_end(struct ecscf_run *run)
{
    const int status = status_of(run);

    if (status && status < 400)
        report(run, true);
    else if ((!status || status == 408 || status == 504) &&
             run->attempt.progress != HEARD_RINGING && !run->call.search.cancelled)
        report(run, false);
}

void end_attempt(struct ecscf_run *run)
{
    struct attempt *attempt = &run->attempt;

    if (attempt->end == EMCSIP_ATTEMPT_ANSWERED)
        return;
    attempt->end = end_of(run);
    attempt->ended_ms = run->base.host->now_ms;
    attempt->status = run->response ? (uint32_t)status_of(run) : attempt->status;
    if (run->response && attempt->end == EMCSIP_ATTEMPT_REDIRECTED)
        attempt->redirect = hash_digest(0, run->response->bytes);
    if (attempt->end == EMCSIP_ATTEMPT_ANSWERED && !run->call.search.answered_by)
        run->call.search.answered_by = run->attempt_number;
    report_end(run);
    keep_attempt(run);
}

void settle_search(struct arena *arena, struct call *call, int status, int64_t now_ms)
{
    struct search *search = &call->search;

    if (is_settled(call))
        return;
    search->status = (uint32_t)status;
    search->settled_ms = now_ms;
    search->queue_count = 0;
    search->redirect = call->request.top_route = NO_TEXT;
    if (!has_begun(call))
        return;

    struct attempt *attempts = copy_attempts(arena, search, search->attempt_count);
    if (!attempts)
        return;

    struct attempt *last = &attempts[search->attempt_count - 1];
    last->target.offer = NO_TEXT;
    if (last->end == EMCSIP_ATTEMPT_OPEN) {
        last->end = EMCSIP_ATTEMPT_OVERTAKEN;
        last->ended_ms = now_ms;
    }
}
