/* How every procedure of the E-CSCF begins and ends. */
#include "ecscf/ecscf.h"

#include "ecscf/shared/chats.h"
#include "ecscf/shared/health.h"

emcsip_status ecscf_open(struct ecscf_run *run, const emcsip_policy *policy,
                         const emcsip_host *host, const emcsip_call *call, emcsip_result **result)
{
    *run = (struct ecscf_run){.call = *call_view(call), .is_stateless = !call};
    return run_open(&run->base, policy, EMCSIP_ROLE_ECSCF, host, result);
}

bool resumes(struct ecscf_run *run, uint64_t event)
{
    const struct partial_run last = run->call.partial;
    const uint64_t steps = run_selection(&run->base);

    run->call.partial =
        steps ? (struct partial_run){event, steps, last.made_attempt} : (struct partial_run){0};
    return steps && event == last.event && steps != last.steps;
}

/* A message that is sent speaks of its own attempt, which a late answer makes another than the
 * call's. */
static void name_psap(struct ecscf_run *run)
{
    emcsip_result *result = run->base.result;
    const struct attempt *attempt =
        result->action == EMCSIP_ACTION_NONE ? principal_attempt(&run->call) : &run->attempt;

    result->attempt = (unsigned)run->call.search.attempt_count;
    result->psap = is_at_psap(attempt) ? run_keep(&run->base, attempt->target.uri) : NULL;
    result->evidence = attempt->target.evidence;
}

/* This comes last, since it cannot be taken back. By then the run's own view of the call may point
 * into memory that the commit has freed. */
static void share(struct ecscf_run *run, const struct call *call)
{
    if (run->news.uri.length)
        health_note(&run->base, run->news.uri, run->news.needs_ibcf, run->news.is_up);
    if (call->chat.key.length)
        chat_note(run, call);
}

emcsip_status ecscf_close(struct ecscf_run *run, emcsip_call *call, emcsip_result **result)
{
    const bool takes_effect = run->base.result->action != EMCSIP_ACTION_FETCH;

    name_psap(run);
    emcsip_status status = run_finish(&run->base);
    if (status == EMCSIP_OK && takes_effect && !run->is_stateless)
        status = call_commit(call, &run->call);
    if (status == EMCSIP_OK && takes_effect)
        share(run, run->is_stateless ? &run->call : call_view(call));
    emcsip_message_free(run->redirect);
    return run_deliver(&run->base, status, result);
}
