/* emcsip ecscf ... */
#include "cli/cli.h"

#include <string.h>
#include <strings.h>

/* Moves the message's call to the end of the state, or starts one there. Other calls that are over
 * are dropped. */
static emcsip_call *call_for(struct context *context, const emcsip_message *message)
{
    struct state *state = &context->state;
    emcsip_call *call = NULL;
    size_t kept = 0;

    for (size_t i = 0; i < state->call_count; i++) {
        const emcsip_dialog_state stage = emcsip_call_state(state->calls[i]);

        if (!call && emcsip_call_matches(state->calls[i], message))
            call = state->calls[i];
        else if (stage == EMCSIP_DIALOG_TERMINATED || stage == EMCSIP_DIALOG_UNKNOWN)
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
    emcsip_call *call = call_for(context, request);
    emcsip_host host = *fresh_host(context);
    emcsip_result *result;

    if (emcsip_call_matches(call, request))
        return call;
    host.only_step = NULL;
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

static void ecscf_request(struct context *context)
{
    const emcsip_message *request = the_request(context);
    emcsip_call *call = call_for(context, request);
    emcsip_result *result;

    must(emcsip_ecscf_request(context->policy, fresh_host(context), call, request, &result));
    conclude(context, call, result, request, NULL);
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

static const struct command commands[] = {
    {"ecscf request", "REQUEST", ecscf_request, EMCSIP_ROLE_ECSCF, "route a request"},
    {"ecscf response", "REQUEST RESPONSE", ecscf_response, EMCSIP_ROLE_ECSCF,
     "relay it, or try the next PSAP"},
    {"ecscf timeout", "REQUEST", ecscf_timeout, EMCSIP_ROLE_ECSCF, "the timer fired"},
    {"ecscf unreachable", "REQUEST", ecscf_unreachable, EMCSIP_ROLE_ECSCF,
     "the stack gave up on the attempt"},
    {"ecscf release", "[caller|psap]", ecscf_release, EMCSIP_ROLE_ECSCF,
     "the BYEs that end the latest call"},
};

const struct verbs ecscf_verbs = {commands, COUNT_OF(commands), NULL, 0};
