/* The verbs of the E-CSCF's notifier. */
#include "cli/cli.h"

static void ecscf_subscribe(struct context *context)
{
    const emcsip_message *request =
        input_message(context, context->options.arguments[0], A_REQUEST, "SUBSCRIBE");
    emcsip_result *result;

    must(emcsip_notifier_subscribe(context->policy, fresh_host(context), context->state.notifier,
                                   request, &result));
    add_output(context, result, NULL);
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
}

static const struct command commands[] = {
    {"ecscf subscribe", "SUBSCRIBE", ecscf_subscribe, EMCSIP_ROLE_ECSCF,
     "answer an LRF's subscription"},
    {"ecscf notify", "[RESPONSE]", ecscf_notify, EMCSIP_ROLE_ECSCF,
     "the NOTIFYs due; or take an answer"},
};

const struct verbs notifier_verbs = {commands, COUNT_OF(commands), NULL, 0};
