/* emcsip ecscf ... */
#include "cli/json.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

static bool is_over(const emcsip_call *call)
{
    return emcsip_call_state(call) == EMCSIP_DIALOG_TERMINATED ||
           emcsip_call_state(call) == EMCSIP_DIALOG_UNKNOWN;
}

/* A spiral, a fork and a retry share Call-ID and tag. The one that the message started is meant; or
 * else the one that has come furthest without ending, and of those the latest. */
static emcsip_call *known_call(const struct state *state, const emcsip_message *message)
{
    emcsip_call *best = NULL;

    for (size_t i = 0; i < state->call_count; i++) {
        emcsip_call *call = state->calls[i];

        if (emcsip_call_began_with(call, message))
            return call;
        if (emcsip_call_matches(call, message) &&
            (!best || is_over(best) ||
             (!is_over(call) && emcsip_call_state(call) >= emcsip_call_state(best))))
            best = call;
    }
    return best;
}

/* Moves `call` to the end of the state, or starts one there if it is NULL. Other calls that are
 * over are dropped. */
static emcsip_call *as_latest(struct state *state, emcsip_call *call)
{
    size_t kept = 0;

    for (size_t i = 0; i < state->call_count; i++) {
        if (state->calls[i] == call)
            continue;
        if (is_over(state->calls[i]))
            emcsip_call_free(state->calls[i]);
        else
            state->calls[kept++] = state->calls[i];
    }
    if (!call)
        must(emcsip_call_new(NULL, &call));
    state->calls = grown(state->calls, kept, sizeof(emcsip_call *));
    state->calls[kept] = call;
    state->call_count = kept + 1;
    return call;
}

/* For a call that the state does not have, the request is routed first, unseen. */
static emcsip_call *routed_call(struct context *context, const emcsip_message *request)
{
    emcsip_call *call = as_latest(&context->state, known_call(&context->state, request));
    emcsip_host host = *fresh_host(context);
    emcsip_result *result;

    if (emcsip_call_matches(call, request))
        return call;
    host.only_step = NULL;
    host.only_step_count = 0;
    host.can_fetch = false;
    must(emcsip_ecscf_request(context->policy, &host, call, request, &result));
    if (result->action == EMCSIP_ACTION_REPLY)
        quit(EXIT_USAGE, "%s: the E-CSCF answers this request with %d, so nothing can follow it",
             context->options.arguments[0], result->status);
    emcsip_result_free(result);
    return call;
}

static void conclude(struct context *context, const emcsip_call *call, emcsip_result *result,
                     const emcsip_message *request, const emcsip_message *response)
{
    must(emcsip_notifier_observe(context->policy, &context->host, context->state.notifier, call));
    add_output(context, result,
               result->action == EMCSIP_ACTION_FORWARD ? request
               : result->action == EMCSIP_ACTION_RELAY ? response
                                                       : NULL);
}

static const emcsip_message *the_request(struct context *context)
{
    return input_message(context, context->options.arguments[0], A_REQUEST, NULL);
}

static emcsip_call *call_for_request(struct context *context, const emcsip_message *request)
{
    emcsip_call *call = known_call(&context->state, request);
    emcsip_standing standing;

    must(emcsip_ecscf_standing(context->policy, &context->host, call, request, &standing));
    if (standing == EMCSIP_STANDING_INITIAL && !emcsip_call_began_with(call, request) &&
        strcasecmp(emcsip_message_method(request), "CANCEL") != 0)
        call = NULL;
    return as_latest(&context->state, call);
}

static void ecscf_request(struct context *context)
{
    const emcsip_message *request = the_request(context);
    emcsip_call *call = call_for_request(context, request);
    emcsip_result *result;

    must(emcsip_ecscf_request(context->policy, fresh_host(context), call, request, &result));
    conclude(context, call, result, request, NULL);
}

static void ecscf_stateless(struct context *context)
{
    const emcsip_message *request = the_request(context);
    emcsip_result *result;

    must(emcsip_ecscf_stateless(context->policy, fresh_host(context), request, &result));
    add_output(context, result, result->action == EMCSIP_ACTION_FORWARD ? request : NULL);
}

static void ecscf_stray(struct context *context)
{
    const emcsip_message *response =
        input_message(context, context->options.arguments[0], A_RESPONSE, NULL);
    emcsip_call *call = known_call(&context->state, response);
    emcsip_result *result;

    must(emcsip_ecscf_stray(context->policy, fresh_host(context), call, response, &result));
    if (call)
        must(emcsip_notifier_observe(context->policy, &context->host, context->state.notifier,
                                     call));
    add_output(context, result,
               result->status == emcsip_message_status(response) ? response : NULL);
}

static void ecscf_response(struct context *context)
{
    const emcsip_message *request = the_request(context);
    const emcsip_message *response =
        input_message(context, context->options.arguments[1], A_RESPONSE, NULL);
    emcsip_call *call = routed_call(context, request);
    emcsip_result *result;

    must(emcsip_ecscf_response(context->policy, fresh_host(context), call, request, response,
                               &result));
    conclude(context, call, result, request, response);
}

static void give_up(struct context *context, __typeof__(emcsip_ecscf_timeout) *procedure)
{
    const emcsip_message *request = the_request(context);
    emcsip_call *call = routed_call(context, request);
    emcsip_result *result;

    must(procedure(context->policy, fresh_host(context), call, request, &result));
    conclude(context, call, result, request, NULL);
}

static void ecscf_timeout(struct context *context)
{
    give_up(context, emcsip_ecscf_timeout);
}

static void ecscf_unreachable(struct context *context)
{
    give_up(context, emcsip_ecscf_unreachable);
}

static void ecscf_release(struct context *context)
{
    static const char *const parties[] = {
        [EMCSIP_PARTY_CALLER] = "caller", [EMCSIP_PARTY_PSAP] = "psap"};
    const char *wanted = context->options.arguments[0];
    const struct state *state = &context->state;

    if (state->call_count == 0)
        quit(EXIT_USAGE, "there is no call to release; give the --state that holds it");
    for (emcsip_party party = EMCSIP_PARTY_CALLER; party <= EMCSIP_PARTY_PSAP; party++) {
        emcsip_call *call = state->calls[state->call_count - 1];
        emcsip_result *result;

        if (wanted && strcasecmp(wanted, parties[party]) != 0)
            continue;
        const emcsip_status status =
            emcsip_ecscf_release(context->policy, fresh_host(context), call, party, &result);
        if (status == EMCSIP_ERR_PRECONDITION)
            quit(EXIT_USAGE, "the call was not answered, or the %s gave no Contact",
                 parties[party]);
        must(status);
        conclude(context, call, result, NULL, NULL);
    }
    if (context->output_count == 0)
        quit(EXIT_USAGE, "usage: emcsip ecscf release [caller|psap]");
}

static json_t *time_or_null(int64_t ms)
{
    return ms ? json_integer(ms) : json_null();
}

static json_t *status_or_null(int status)
{
    return status ? json_integer(status) : json_null();
}

static json_t *attempts_as_json(const emcsip_call *call)
{
    emcsip_attempt_record each = EMCSIP_ATTEMPT_RECORD_INIT;
    json_t *attempts = json_array();

    for (unsigned number = 1; emcsip_call_attempt(call, number, &each) == EMCSIP_OK; number++)
        json_array_append_new(
            attempts,
            json_pack("{s:o, s:s?, s:s, s:o, s:o, s:o, s:o}", "uri", text_or_null(each.uri), "hop",
                      emcsip_hop_name(each.hop), "end", emcsip_attempt_end_name(each.end), "status",
                      status_or_null(each.status), "started_ms", time_or_null(each.started_ms),
                      "ringing_ms", time_or_null(each.ringing_ms), "ended_ms",
                      time_or_null(each.ended_ms)));
    return attempts;
}

static json_t *call_as_json(const emcsip_call *call, const emcsip_call_record *record)
{
    return json_pack(
        "{s:o, s:o, s:o, s:b, s:s, s:s, s:o, s:o, s:s?, s:o, s:o, s:o, s:o, s:o, s:o}", "id",
        json_sprintf("%016" PRIx64, record->id), "call_id", text_or_null(record->call_id),
        "service", text_or_null(record->service), "test", record->is_test, "state",
        emcsip_dialog_state_name(emcsip_call_state(call)), "outcome",
        emcsip_outcome_name(record->outcome), "status", status_or_null(record->status), "psap",
        text_or_null(record->psap), "evidence",
        record->psap ? emcsip_evidence_name(record->evidence) : NULL, "reference",
        text_or_null(record->reference), "started_ms", time_or_null(record->started_ms),
        "ringing_ms", time_or_null(record->ringing_ms), "settled_ms",
        time_or_null(record->settled_ms), "ended_ms", time_or_null(record->ended_ms), "attempts",
        attempts_as_json(call));
}

static void print_word(const char *word, const char *after)
{
    print_safely(stdout, word ? word : "-", word ? strlen(word) : 1);
    (void)fputs(after, stdout);
}

static void print_call(const emcsip_call *call, const emcsip_call_record *record)
{
    emcsip_attempt_record each = EMCSIP_ATTEMPT_RECORD_INIT;

    print_word(record->call_id, "  ");
    print_word(record->service, "  ");
    print_word(emcsip_outcome_name(record->outcome), "  ");
    print_word(record->reference, "\n");
    for (unsigned number = 1; emcsip_call_attempt(call, number, &each) == EMCSIP_OK; number++) {
        (void)printf("  %u %-11s ", number, emcsip_attempt_end_name(each.end));
        print_word(each.uri, "\n");
    }
}

static void ecscf_calls(struct context *context)
{
    json_t *calls = context->options.json ? json_array() : NULL;

    for (size_t i = 0; i < context->state.call_count; i++) {
        const emcsip_call *call = context->state.calls[i];
        emcsip_call_record record = EMCSIP_CALL_RECORD_INIT;

        must(emcsip_call_describe(call, &record));
        if (record.id && calls)
            json_array_append_new(calls, call_as_json(call, &record));
        else if (record.id)
            print_call(call, &record);
    }
    if (calls)
        print_json(json_pack("{s:o}", "calls", calls));
}

/* From then on the state file keeps it, as after --health. */
static const emcsip_host *host_with_health(struct context *context)
{
    if (!context->options.state)
        quit(EXIT_USAGE, "health is kept in a state file; give --state");
    if (!context->host.health)
        must(emcsip_health_new(NULL, NULL, &context->host.health));
    return fresh_host(context);
}

static void show_peer(void *peers, const emcsip_peer *peer)
{
    if (peers) {
        json_array_append_new(peers, json_pack("{s:o, s:b, s:o, s:I, s:o}", "uri",
                                               text_or_null(peer->uri), "down", peer->is_down,
                                               "down_since_ms", time_or_null(peer->down_since_ms),
                                               "probes", (json_int_t)peer->probes, "diverted_to",
                                               text_or_null(peer->diverted_to)));
        return;
    }
    print_word(peer->uri, peer->is_down ? "  down" : "  up");
    if (peer->diverted_to) {
        (void)fputs("  diverted to ", stdout);
        print_word(peer->diverted_to, "");
    }
    (void)putchar('\n');
}

static void show_health(struct context *context)
{
    json_t *peers = context->options.json ? json_array() : NULL;

    must(emcsip_health_each(host_with_health(context), show_peer, peers));
    if (peers)
        print_json(json_pack("{s:o}", "peers", peers));
}

static void ecscf_health(struct context *context)
{
    const char *uri = context->options.arguments[0];
    const char *news = context->options.arguments[1];

    if (uri && (!news || !emcsip_psap_uri_is_valid(uri) ||
                (strcasecmp(news, "up") != 0 && strcasecmp(news, "down") != 0)))
        quit(EXIT_USAGE, "usage: emcsip ecscf health [URI up|down], with a sip, sips or tel URI");
    if (uri)
        must(emcsip_health_report(context->policy, host_with_health(context), uri,
                                  strcasecmp(news, "up") == 0));
    show_health(context);
}

static void ecscf_divert(struct context *context)
{
    emcsip_error error;

    if (emcsip_health_divert(context->policy, host_with_health(context),
                             context->options.arguments[0], context->options.arguments[1],
                             &error) != EMCSIP_OK)
        quit(EXIT_USAGE, "%s", error.text);
    show_health(context);
}

static void ecscf_probe(struct context *context)
{
    const char *path = context->options.arguments[0];
    emcsip_result *result;

    do
        must(path ? emcsip_health_response(context->policy, host_with_health(context),
                                           input_message(context, path, A_RESPONSE, "OPTIONS"),
                                           &result)
                  : emcsip_health_poll(context->policy, host_with_health(context), &result));
    while (add_output(context, result, NULL));
}

static const struct command commands[] = {
    {"ecscf request", "REQUEST", ecscf_request, EMCSIP_ROLE_ECSCF, "route a request"},
    {"ecscf response", "REQUEST RESPONSE", ecscf_response, EMCSIP_ROLE_ECSCF,
     "relay it, or try the next PSAP"},
    {"ecscf timeout", "REQUEST", ecscf_timeout, EMCSIP_ROLE_ECSCF, "the timer fired"},
    {"ecscf unreachable", "REQUEST", ecscf_unreachable, EMCSIP_ROLE_ECSCF,
     "the stack gave up on the attempt"},
    {"ecscf release", "[caller|psap]", ecscf_release, EMCSIP_ROLE_ECSCF,
     "the BYEs that end the latest call"},
    {"ecscf stateless", "REQUEST", ecscf_stateless, EMCSIP_ROLE_ECSCF,
     "route a request, and keep no call"},
    {"ecscf stray", "RESPONSE", ecscf_stray, EMCSIP_ROLE_ECSCF,
     "relay a response without its request"},
    {"ecscf calls", "", ecscf_calls, EMCSIP_ROLE_ECSCF, "the calls and their attempts"},
    {"ecscf health", "[URI] [up|down]", ecscf_health, EMCSIP_ROLE_ECSCF,
     "who is down or diverted; or say so"},
    {"ecscf divert", "PSAP [OTHER]", ecscf_divert, EMCSIP_ROLE_ECSCF,
     "send a PSAP's calls to another; or undo it"},
    {"ecscf probe", "[RESPONSE]", ecscf_probe, EMCSIP_ROLE_ECSCF,
     "the OPTIONS due; or take an answer"},
};

/* context.c and state_file.c read them. */
static const struct verb_option options[] = {
    {"health", NULL, "from now on, have the state file remember who is down"},
    {"token-key", "FILE", "the secret for the token in Record-Route"},
    {"dialog-token", "TOKEN", "that of the request that a stray response answers"},
    {"fetch", NULL, "say what policy wants fetched, instead of going on without"},
    {"held-answer", "URL=FILE", "what a location URI gave; no FILE: nothing"},
    {"lost-answer", "URL=FILE", "the same for a LoST server"},
};

const struct verbs ecscf_verbs = {commands, COUNT_OF(commands), options, COUNT_OF(options)};
