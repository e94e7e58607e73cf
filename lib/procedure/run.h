/* One run of a procedure: what its steps share, and the loop that calls and reports them.
 *
 * A procedure opens a run, runs lists of steps, and finishes it. Only then does it commit any
 * state, so that an error changes nothing. Last it delivers the result, or frees it. */
#ifndef PROCEDURE_RUN_H
#define PROCEDURE_RUN_H

#include "policy/policy.h"
#include "sip/draft.h"

#include <emcsip/result.h>

struct run {
    const emcsip_policy *policy;
    const emcsip_host *host; /* with all members of this release, whatever the host's size */
    struct arena *arena;     /* the result's: what the result points to must live here */
    struct draft draft;      /* the message to send, unless the action is NONE */
    struct warnings warnings;
    emcsip_result *result;
    emcsip_facts *facts;
    emcsip_status status; /* a step sets it to refuse the whole procedure */

    const char *stopped; /* why the steps that are left do not run */
    emcsip_step_report *steps;
    bool is_selective;         /* only some steps change the message, */
    struct step_set *selected; /* which are these */
    enum step only;            /* the host's only_step, which must be met; or STEP_COUNT */
    bool only_was_met;
    bool from_osip;
    uint64_t secrets_drawn;
};

bool host_is_sound(const emcsip_host *host);

/* A copy of a sound host, with zeros for the members that its release did not have. */
emcsip_host host_in_full(const emcsip_host *host);

emcsip_status run_open(struct run *run, const emcsip_policy *policy, unsigned role,
                       const emcsip_host *host, emcsip_result **result);
emcsip_status run_finish(struct run *run);
emcsip_status run_deliver(struct run *run, emcsip_status status, emcsip_result **result);

/* Both of these, for a procedure without state. */
static inline emcsip_status run_close(struct run *run, emcsip_result **result)
{
    return run_deliver(run, run_finish(run), result);
}

static inline bool is_request(const emcsip_message *message)
{
    return message && message->sip.status == 0;
}

static inline bool is_response(const emcsip_message *message)
{
    return message && message->sip.status != 0;
}

/* Takes over the warnings of an input. */
const struct sip *run_take(struct run *run, const emcsip_message *message);

/* Start the outgoing message: a copy of a received one, or a response to one. */
void run_pass_on(struct run *run, const emcsip_message *message, emcsip_action action);
void run_reply(struct run *run, const struct sip *request, int status);

/* The To tag of every response that this library gives to the request. */
struct text run_reply_tag(struct run *run, const struct sip *request);

/* 16 or 32 hex digits that nobody without the host's random bytes can foresee. */
struct text run_secret(struct run *run);
struct text run_long_secret(struct run *run);

/* For the result: a copy, or NULL if `text` is empty. */
static inline const char *run_keep(struct run *run, struct text text)
{
    return text.length ? arena_copy(run->arena, text).at : NULL;
}

/* A step's reason, from its struct text arguments. */
#define SAY(run, ...) printable_join((run)->arena, TEXT_LIST(__VA_ARGS__))

static inline int64_t run_after_s(const struct run *run, uint64_t seconds)
{
    return run->host->now_ms + (int64_t)seconds * 1000;
}

static inline int64_t run_wall_ms(const struct run *run)
{
    return run->host->wall_ms ? run->host->wall_ms : run->host->now_ms;
}

/* A digest of the steps that the host has selected, or 0 if it runs them all. */
uint64_t run_selection(const struct run *run);

/* Sets the result's timer to fire at a time, or never. */
void run_wake_at(struct run *run, int64_t due_ms);

/* The type of a list of steps for a role's own run, which has a struct run called `base`. `unless`
 * may be NULL; it says why the step has no place in this run, or returns NULL. */
#define STEP_LIST(run_type)                                                                        \
    struct {                                                                                       \
        enum step step;                                                                            \
        struct outcome (*apply)(run_type *);                                                       \
        const char *(*unless)(const run_type *);                                                   \
    }

#define RUN_STEPS(run, list) RUN_COUNTED_STEPS(run, list, COUNT_OF(list))

#define RUN_COUNTED_STEPS(run, list, count)                                                        \
    do {                                                                                           \
        for (size_t i_ = 0; i_ < (count); i_++) {                                                  \
            const char *why_ = run_enter_step(&(run)->base, (list)[i_].step);                      \
            if (!why_ && (list)[i_].unless)                                                        \
                why_ = (list)[i_].unless(run);                                                     \
            run_leave_step(&(run)->base, why_ ? skipped(why_) : (list)[i_].apply(run));            \
        }                                                                                          \
    } while (0)

enum { MOST_STEPS_IN_A_RUN = 72 };

#define HOSTS_OWN_STEP "the host performs this step itself"

/* These two say why the step is not to run, or return NULL. */
const char *run_enter_selected(struct run *run, enum step step);

static inline const char *run_enter_step(struct run *run, enum step step)
{
    run->draft.step = step_id(step);
    if (run->is_selective)
        return run_enter_selected(run, step);
    if (run->stopped)
        return run->stopped;
    return run->policy->skipped.has[step] ? HOSTS_OWN_STEP : NULL;
}

static inline void run_leave_step(struct run *run, struct outcome outcome)
{
    if (run->draft.muted && outcome.applied)
        outcome = skipped("another step is being applied alone; this one only decided");
    if (run->result->step_count < MOST_STEPS_IN_A_RUN)
        run->steps[run->result->step_count++] =
            (emcsip_step_report){run->draft.step, outcome.applied, outcome.reason};
    else
        run->status = EMCSIP_ERR_LIMIT;
    run->draft.muted = false;
    run->draft.step = NULL;
}

#endif
