/* The verbs of the E-CSCF's notifier. */
#include "cli/cli.h"

#include <stdlib.h>

static void ecscf_subscribe(struct context *context)
{
    const emcsip_message *request =
        input_message(context, context->options.arguments[0], A_REQUEST, "SUBSCRIBE");
    emcsip_result *result;

    must(emcsip_notifier_subscribe(context->policy, fresh_host(context), context->state.notifier,
                                   request, &result));
    add_output(context, result, NULL);
}

/* Tells whether the caller can be asked. */
static bool ask_caller(struct context *context, emcsip_call *call)
{
    emcsip_result *result;
    const emcsip_status status =
        emcsip_ecscf_discover(context->policy, fresh_host(context), call, &result);

    if (status == EMCSIP_ERR_PRECONDITION)
        return false;
    must(status);
    return add_output(context, result, NULL);
}

/* The state finds its calls by a message. */
static void ask_callers_named(struct context *context, const char *call_id, const char *tag)
{
    emcsip_message *name;
    char *bytes;
    const int size = asprintf(&bytes,
                              "INFO sip:a SIP/2.0\r\nCall-ID: %s\r\nFrom: <sip:a>;tag=%s\r\n"
                              "To: <sip:b>;tag=%s\r\n\r\n",
                              call_id, tag, tag);

    must(size < 0 ? EMCSIP_ERR_MEMORY : EMCSIP_OK);
    const emcsip_status status = emcsip_message_from_wire(bytes, (size_t)size, &name, NULL);
    free(bytes);
    must(status);
    for (size_t i = 0; i < context->state.call_count; i++)
        if (emcsip_call_matches(context->state.calls[i], name))
            ask_caller(context, context->state.calls[i]);
    emcsip_message_free(name);
}

static void ecscf_discover(struct context *context)
{
    const struct state *state = &context->state;

    if (state->call_count == 0)
        quit(EXIT_USAGE, "there is no call; give the --state that holds it");
    if (!ask_caller(context, state->calls[state->call_count - 1]))
        quit(EXIT_USAGE,
             "the caller cannot be asked: that takes ecscf.location_discovery=yes, and "
             "an answered INVITE with a Contact, and the package in Recv-Info and Accept");
}

static void ecscf_notify(struct context *context)
{
    const char *path = context->options.arguments[0];
    emcsip_notifier *notifier = context->state.notifier;
    emcsip_result *result;

    do
        must(path ? emcsip_notifier_response(context->policy, fresh_host(context), notifier,
                                             input_message(context, path, A_RESPONSE, "NOTIFY"),
                                             &result)
                  : emcsip_notifier_poll(context->policy, fresh_host(context), notifier, &result));
    while (add_output(context, result, NULL));
    for (const char *call_id, *tag; !path && emcsip_notifier_next_wanted(notifier, &call_id, &tag);)
        ask_callers_named(context, call_id, tag);
}

static const struct command commands[] = {
    {"ecscf subscribe", "SUBSCRIBE", ecscf_subscribe, EMCSIP_ROLE_ECSCF,
     "answer an LRF's subscription"},
    {"ecscf notify", "[RESPONSE]", ecscf_notify, EMCSIP_ROLE_ECSCF,
     "the NOTIFYs and INFOs due; or take an answer"},
    {"ecscf discover", "", ecscf_discover, EMCSIP_ROLE_ECSCF,
     "ask the latest caller for its location"},
};

const struct verbs notifier_verbs = {commands, COUNT_OF(commands), NULL, 0};
