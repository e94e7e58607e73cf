#include "procedure/run.h"

#include "base/date.h"
#include "base/growth.h"
#include "base/hash.h"
#include "osip/bridge.h"

/* What an emcsip_result pointer really points to. */
struct report {
    emcsip_result result;
    emcsip_facts facts;
    struct osip_message *osip; /* made early, while the input's fields can still be cloned */
    emcsip_host host;
    struct arena arena;
};

static struct report *report_of(emcsip_result *result)
{
    return (struct report *)result;
}

static bool is_time(int64_t ms)
{
    return ms >= 0 && ms <= LATEST_TIME_MS;
}

static bool is_token_key(const void *key, size_t size)
{
    return size == 0 || (key && size >= EMCSIP_MIN_TOKEN_KEY_SIZE);
}

static bool are_fetched_sound(const emcsip_host *host)
{
    for (size_t i = 0; i < host->fetched_count; i++) {
        const emcsip_fetched *fetched = host->fetched ? host->fetched[i] : NULL;

        if (!HAS_MEMBERS(fetched, waited_ms) || !fetched->url || !is_time(fetched->waited_ms) ||
            (fetched->body_size && !fetched->body))
            return false;
    }
    return true;
}

bool host_is_sound(const emcsip_host *host)
{
    if (!HAS_MEMBERS(host, last_attempt) || !is_time(host->now_ms) ||
        (host->location_size && !host->location))
        return false;
    return !HAS_MEMBERS(host, wall_ms) ||
           (is_time(host->wall_ms) && (host->only_steps || !host->only_step_count) &&
            is_token_key(host->token_key, host->token_key_size) &&
            is_token_key(host->old_token_key, host->old_token_key_size) && are_fetched_sound(host));
}

emcsip_host host_in_full(const emcsip_host *host)
{
    emcsip_host full = {0};

    if (HAS_MEMBERS(host, wall_ms))
        full = *host;
    else
        memcpy(&full, host, offsetof(emcsip_host, last_attempt) + sizeof host->last_attempt);
    full.size = sizeof full;
    return full;
}

static void select_step(struct run *run, const char *id)
{
    const enum step step = step_named(text_of(id));

    if (step == STEP_COUNT)
        run->status = EMCSIP_ERR_ARGUMENT;
    else
        run->selected->has[step] = true;
}

static void select_steps(struct run *run)
{
    const emcsip_host *host = run->host;

    run->selected = arena_duplicate(run->arena, &(struct step_set){0}, sizeof *run->selected);
    run->is_selective = run->selected != NULL;
    if (run->selected && host->only_step)
        select_step(run, host->only_step);
    for (size_t i = 0; run->selected && i < host->only_step_count; i++)
        select_step(run, host->only_steps[i]);
}

uint64_t run_selection(const struct run *run)
{
    uint64_t digest = 0;

    for (enum step step = 0; run->is_selective && step < STEP_COUNT; step++)
        if (run->selected->has[step])
            digest = hash_digest(digest, text_of(step_id(step)));
    return digest;
}

static bool has_unknown_members(const emcsip_host *host)
{
    static const uint8_t zeros[sizeof host->reserved];

    return HAS_MEMBERS(host, wall_ms) &&
           (HAS_UNKNOWN_MEMBERS(host) || memcmp(host->reserved, zeros, sizeof zeros) != 0);
}

emcsip_status run_open(struct run *run, const emcsip_policy *policy, unsigned role,
                       const emcsip_host *host, emcsip_result **result)
{
    if (!host_is_sound(host) || !result)
        return EMCSIP_ERR_ARGUMENT;
    if (policy_serves(policy, role) != EMCSIP_OK)
        return policy_serves(policy, role);

    struct arena arena = {0};
    struct report *report = arena_alloc(&arena, sizeof *report);
    emcsip_step_report *steps = arena_alloc(&arena, MOST_STEPS_IN_A_RUN * sizeof *steps);
    if (!report || !steps) {
        arena_free(&arena);
        return EMCSIP_ERR_MEMORY;
    }
    *report = (struct report){
        .result = {.timeout_ms = -1, .steps = steps, .facts = &report->facts},
        .host = host_in_full(host),
        .arena = arena,
    };
    *run = (struct run){
        .policy = policy,
        .host = &report->host,
        .arena = &report->arena,
        .draft.arena = &report->arena,
        .warnings.arena = &report->arena,
        .result = &report->result,
        .facts = &report->facts,
        .steps = steps,
        .only = host->only_step ? step_named(text_of(host->only_step)) : STEP_COUNT,
    };
    if (run->host->only_step || run->host->only_step_count)
        select_steps(run);
    if (has_unknown_members(host))
        warn(&run->warnings, EMCSIP_WARN_HOST,
             "emcsip_host has members of a later release set, which this one ignores");
    return EMCSIP_OK;
}

const struct sip *run_take(struct run *run, const emcsip_message *message)
{
    for (size_t i = 0; i < message->warnings.count; i++)
        warn(&run->warnings, message->warnings.items[i].code, "%s",
             message->warnings.items[i].text);
    run->from_osip |= message->osip != NULL;
    return &message->sip;
}

void run_pass_on(struct run *run, const emcsip_message *message, emcsip_action action)
{
    draft_copy(&run->draft, message);
    run->result->action = action;
}

struct text run_reply_tag(struct run *run, const struct sip *request)
{
    return text_from_hex(run->arena, hash_digest(sip_transaction(request), run->policy->domain));
}

void run_reply(struct run *run, const struct sip *request, int status)
{
    draft_response(&run->draft, request, status, run_reply_tag(run, request));
    run->draft.muted = false;
    run->result->action = EMCSIP_ACTION_REPLY;
    run->result->next_hop = EMCSIP_HOP_NONE;
}

struct text run_secret(struct run *run)
{
    const uint8_t *random = run->host->random;
    const struct hash_key key = {little_endian(random, 8), little_endian(random + 8, 8)};
    struct buffer input = buffer_in(run->arena);

    if (key.low == 0 && key.high == 0)
        warn(&run->warnings, EMCSIP_WARN_HOST, "the host gave no random bytes");
    buffer_add_hex(&input, (uint64_t)run->host->now_ms, 16);
    buffer_add_hex(&input, run->secrets_drawn++, 1);
    return text_from_hex(run->arena, hash_keyed(key, buffer_text(&input)));
}

struct text run_long_secret(struct run *run)
{
    const struct text first = run_secret(run);
    return JOIN(run->arena, first, run_secret(run));
}

void run_wake_at(struct run *run, int64_t due_ms)
{
    const int64_t now_ms = run->host->now_ms;
    run->result->timeout_ms = due_ms == EMCSIP_NEVER ? -1 : due_ms > now_ms ? due_ms - now_ms : 0;
    run->result->timer = due_ms == EMCSIP_NEVER ? EMCSIP_TIMER_STOP : EMCSIP_TIMER_ARM;
}

const char *run_enter_selected(struct run *run, enum step step)
{
    const bool bystander = !run->selected->has[step];

    run->only_was_met |= step == run->only;
    if (run->stopped)
        return run->stopped;
    if (bystander && run->policy->skipped.has[step])
        return HOSTS_OWN_STEP;
    if (bystander && !step_decides(step))
        return "another step is being applied alone";
    run->draft.muted = bystander && run->draft.source;
    return NULL;
}

static void write_message(struct run *run)
{
    emcsip_result *result = run->result;
    const struct sip *sip = &run->draft.sip;
    struct edit_list edits;
    const struct text bytes = draft_write(&run->draft, &edits);

    result->message = bytes.at;
    result->message_size = bytes.length;
    result->status = sip->status;
    result->edits = edits.items;
    result->edit_count = edits.count;
    if (!sip->status && !result->next_hop_uri)
        result->next_hop_uri = run_keep(run, sip_next_hop(sip));
    if (run->from_osip && !run->arena->failed && run->status == EMCSIP_OK)
        run->status = sip_to_osip(run->arena, sip, &report_of(result)->osip);
}

emcsip_status run_finish(struct run *run)
{
    if (run->status == EMCSIP_OK && run->host->only_step && !run->only_was_met)
        run->status = EMCSIP_ERR_ARGUMENT;
    if (run->status == EMCSIP_OK && run->result->action != EMCSIP_ACTION_NONE &&
        run->result->action != EMCSIP_ACTION_FETCH)
        write_message(run);
    run->result->warnings = run->warnings.items;
    run->result->warning_count = run->warnings.count;
    return run->arena->failed ? EMCSIP_ERR_MEMORY : run->status;
}

emcsip_status run_deliver(struct run *run, emcsip_status status, emcsip_result **result)
{
    if (status == EMCSIP_OK)
        *result = run->result;
    else
        emcsip_result_free(run->result);
    return status;
}

void emcsip_result_free(emcsip_result *result)
{
    if (!result)
        return;
    osip_discard(report_of(result)->osip);
    arena_free(&report_of(result)->arena);
}

emcsip_status emcsip_result_to_osip(emcsip_result *result, struct osip_message **sip)
{
    emcsip_message *message;

    if (!result || !sip)
        return EMCSIP_ERR_ARGUMENT;
    if (!result->message)
        return EMCSIP_ERR_NOT_FOUND;
    if (report_of(result)->osip) {
        *sip = report_of(result)->osip;
        report_of(result)->osip = NULL;
        return EMCSIP_OK;
    }

    emcsip_status status =
        emcsip_message_from_wire(result->message, result->message_size, &message, NULL);
    if (status == EMCSIP_OK) {
        status = sip_to_osip(&message->arena, &message->sip, sip);
        emcsip_message_free(message);
    }
    return status;
}

const char *emcsip_action_name(emcsip_action action)
{
    static const char *const names[] = {"none", "forward", "reply", "relay", "fetch"};
    return (size_t)action < COUNT_OF(names) ? names[action] : "unknown";
}

const char *emcsip_hop_name(emcsip_hop hop)
{
    static const char *const names[] = {NULL, "psap", "bgcf", "ibcf", "lrf", "eatf"};
    return (size_t)hop < COUNT_OF(names) ? names[hop] : NULL;
}
