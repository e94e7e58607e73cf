/* emcsip lrf ... */
#include "cli/cli.h"
#include "cli/json.h"

#include <stdlib.h>
#include <string.h>

typedef emcsip_status procedure(const emcsip_policy *policy, const emcsip_host *host,
                                emcsip_pool *pool, const emcsip_message *message,
                                emcsip_result **result);

/* Runs it on the verb's argument; without one, again and again until it has nothing to send. */
static void run(struct context *context, procedure *step, enum expect expect, const char *method)
{
    const char *path = context->options.arguments[0];
    const emcsip_message *message = path ? input_message(context, path, expect, method) : NULL;
    emcsip_result *result;

    do
        must(step(context->policy, fresh_host(context), context->state.pool, message, &result));
    while (add_output(context, result, NULL) && !message);
}

static void lrf_request(struct context *context)
{
    run(context, emcsip_lrf_request, A_REQUEST, NULL);
}

static void lrf_subscribe(struct context *context)
{
    if (!context->options.arguments[0] && !emcsip_policy_get(context->policy, "lrf.ecscfs"))
        quit(EXIT_USAGE, "lrf.ecscfs is required to subscribe to all dialogs");
    run(context, emcsip_lrf_subscribe, A_REQUEST, "INVITE");
}

static void lrf_unsubscribe(struct context *context)
{
    run(context, emcsip_lrf_unsubscribe, A_REQUEST, "INVITE");
}

static void lrf_response(struct context *context)
{
    run(context, emcsip_lrf_response, A_RESPONSE, "SUBSCRIBE");
}

static void lrf_notify(struct context *context)
{
    run(context, emcsip_lrf_notify, A_REQUEST, "NOTIFY");
}

static emcsip_status poll_pool(const emcsip_policy *policy, const emcsip_host *host,
                               emcsip_pool *pool, const emcsip_message *none,
                               emcsip_result **result)
{
    (void)none;
    return emcsip_lrf_poll(policy, host, pool, result);
}

static void lrf_poll(struct context *context)
{
    run(context, poll_pool, ANY_MESSAGE, NULL);
}

struct entries {
    emcsip_pool_entry *items;
    size_t count;
    int64_t now_ms;
};

static bool collect(void *data, const emcsip_pool_entry *entry)
{
    struct entries *entries = data;

    if (entry->expires_ms > entries->now_ms) {
        entries->items = grown(entries->items, entries->count, sizeof *entry);
        entries->items[entries->count++] = *entry;
    }
    return true;
}

static void print_call(const emcsip_pool_entry *entry)
{
    const char *const columns[] = {entry->reference, emcsip_dialog_state_name(entry->state),
                                   entry->caller,    entry->psap,
                                   entry->call_id,   entry->location_token};
    const size_t count = sizeof columns / sizeof columns[0];

    for (size_t i = 0; i < count; i++) {
        print_safely(stdout, columns[i] ? columns[i] : "-", columns[i] ? strlen(columns[i]) : 1);
        putchar(i + 1 < count ? '\t' : '\n');
    }
}

static void lrf_calls(struct context *context)
{
    const char *wanted = context->options.arguments[0];
    const emcsip_pool *pool = context->state.pool;
    struct entries entries = {.now_ms = context->host.now_ms};
    emcsip_pool_entry entry = EMCSIP_POOL_ENTRY_INIT;

    if (!wanted)
        emcsip_pool_each(pool, collect, &entries);
    else if (emcsip_pool_find_reference(pool, wanted, entries.now_ms, &entry) == EMCSIP_OK ||
             emcsip_pool_find_token(pool, wanted, entries.now_ms, &entry) == EMCSIP_OK)
        collect(&entries, &entry);

    if (context->options.json)
        print_calls_as_json(entries.items, entries.count);
    for (size_t i = 0; !context->options.json && i < entries.count; i++)
        print_call(&entries.items[i]);
    free(entries.items);
}

static void lrf_release(struct context *context)
{
    const char *reference = context->options.arguments[0];

    if (emcsip_pool_release(context->state.pool, reference, context->host.now_ms) != EMCSIP_OK)
        quit(EXIT_USAGE, "no call holds %s", reference);
    context->options.arguments[0] = NULL;
    lrf_poll(context); /* its subscription ends too */
}

static void print_answer_as_json(const emcsip_held_answer *answer)
{
    json_t *object = http_answer_as_json(HTTP_ANSWER_OF(answer));

    json_object_set_new(object, "reference", text_or_null(answer->reference));
    print_json(object);
}

static bool is_blank(struct file file)
{
    for (size_t i = 0; i < file.size; i++)
        if (!file.bytes[i] || !strchr(" \t\r\n", file.bytes[i]))
            return false;
    return true;
}

/* Whoever can read the state is authorised. */
static void lrf_held(struct context *context)
{
    const char *path = context->options.arguments[0];
    const struct file request = *path ? input_file(context, path) : (struct file){0};
    const emcsip_held_query query = {
        .size = sizeof query,
        .method = is_blank(request) ? "GET" : "POST",
        .token = option_value(context, "token"),
        .content_type = EMCSIP_HELD_CONTENT_TYPE,
        .accept = option_value(context, "accept"),
        .authorised = true,
        .body = request.bytes,
        .body_size = request.size,
    };
    emcsip_held_answer *answer;

    must(emcsip_lrf_held(context->policy, context->state.pool, &query, context->host.now_ms,
                         &answer));
    if (context->options.json)
        print_answer_as_json(answer);
    else
        (void)fwrite(answer->body, 1, answer->body_size, stdout);
    emcsip_held_answer_free(answer);
}

static void lrf_locate(struct context *context)
{
    const char *const *arguments = context->options.arguments;
    const struct file location = input_file(context, arguments[1]);
    emcsip_result *result;

    context->host.location = location.bytes;
    context->host.location_size = location.size;

    const emcsip_status status = emcsip_lrf_locate(context->policy, fresh_host(context),
                                                   context->state.pool, arguments[0], &result);
    if (status == EMCSIP_ERR_NOT_FOUND)
        quit(EXIT_USAGE, "no call has the reference or token %s", arguments[0]);
    if (status == EMCSIP_ERR_SYNTAX)
        quit(EXIT_UNREADABLE, "%s: it has no usable location; emcsip inspect says why",
             arguments[1]);
    must(status);
    add_output(context, result, NULL);
}

static void lrf_subscribe_location(struct context *context)
{
    const char *name = context->options.arguments[0];
    emcsip_result *result;
    const emcsip_status status =
        emcsip_lrf_subscribe_location(context->policy, fresh_host(context), context->state.pool,
                                      name, option_value(context, "once") != NULL, &result);

    if (status == EMCSIP_ERR_NOT_FOUND)
        quit(EXIT_USAGE, "no live call has the reference or token %s", name);
    must(status);
    add_output(context, result, NULL);
}

static void lrf_callback(struct context *context)
{
    const char *path = context->options.arguments[0];
    const emcsip_message *request = input_message(context, path, A_REQUEST, NULL);
    emcsip_result *result;
    const emcsip_status status = emcsip_lrf_callback(context->policy, fresh_host(context),
                                                     context->state.pool, request, &result);

    if (status == EMCSIP_ERR_PRECONDITION)
        quit(EXIT_UNREADABLE, "%s: it is no initial request to a reference identifier", path);
    must(status);
    add_output(context, result, result->action == EMCSIP_ACTION_FORWARD ? request : NULL);
}

static const emcsip_message *supl_invite(struct context *context)
{
    if (!emcsip_policy_get(context->policy, "lrf.supl_event"))
        quit(EXIT_USAGE, "SUPL is off; lrf.supl_event names its package and switches it on");
    return input_message(context, context->options.arguments[0], A_REQUEST, "INVITE");
}

static void lrf_supl_progress(struct context *context)
{
    emcsip_result *result;

    must(emcsip_lrf_supl_progress(context->policy, fresh_host(context), supl_invite(context),
                                  &result));
    add_output(context, result, NULL);
}

static void push_supl(struct context *context, __typeof__(emcsip_lrf_supl_message) *build)
{
    const char *const *paths = context->options.arguments;
    const emcsip_message *invite = supl_invite(context);
    const struct file init = input_file(context, paths[1]);
    emcsip_result *result;

    if (init.size == 0)
        quit(EXIT_UNREADABLE, "%s: it is empty", paths[1]);
    const emcsip_status status =
        build(context->policy, fresh_host(context), invite, init.bytes, init.size, &result);
    if (status == EMCSIP_ERR_LIMIT)
        quit(EXIT_UNREADABLE, "%s: past the limit of 128 KiB", paths[1]);
    if (status == EMCSIP_ERR_PRECONDITION)
        quit(EXIT_UNREADABLE, "%s: the INVITE has no Contact or Via to send to", paths[0]);
    must(status);
    add_output(context, result, NULL);
}

static void lrf_supl_message(struct context *context)
{
    push_supl(context, emcsip_lrf_supl_message);
}

static void lrf_supl_subscribe(struct context *context)
{
    push_supl(context, emcsip_lrf_supl_subscribe);
}

static const struct command commands[] = {
    {"lrf request", "REQUEST", lrf_request, EMCSIP_ROLE_LRF, "the 300"},
    {"lrf subscribe", "[REQUEST]", lrf_subscribe, EMCSIP_ROLE_LRF,
     "to that call's dialog, or to all"},
    {"lrf unsubscribe", "[REQUEST]", lrf_unsubscribe, EMCSIP_ROLE_LRF,
     "end that subscription, or all"},
    {"lrf response", "RESPONSE", lrf_response, EMCSIP_ROLE_LRF, "take the answer to a SUBSCRIBE"},
    {"lrf notify", "NOTIFY", lrf_notify, EMCSIP_ROLE_LRF, "answer it; update or free its calls"},
    {"lrf poll", "", lrf_poll, EMCSIP_ROLE_LRF, "expire calls; the SUBSCRIBEs due"},
    {"lrf calls", "[REFERENCE|TOKEN]", lrf_calls, EMCSIP_ROLE_LRF, "the live calls, or that one"},
    {"lrf release", "REFERENCE", lrf_release, EMCSIP_ROLE_LRF, "free it by hand"},
    {"lrf held", "REQUEST", lrf_held, EMCSIP_ROLE_LRF,
     "the HELD answer; an empty REQUEST is a GET"},
    {"lrf locate", "REFERENCE|TOKEN PIDF-FILE", lrf_locate, EMCSIP_ROLE_LRF,
     "give the call a later location"},
    {"lrf subscribe-location", "REFERENCE|TOKEN", lrf_subscribe_location, EMCSIP_ROLE_LRF,
     "to the call's location"},
    {"lrf callback", "REQUEST", lrf_callback, EMCSIP_ROLE_LRF, "forward it to the caller"},
    {"lrf supl-progress", "REQUEST", lrf_supl_progress, EMCSIP_ROLE_LRF,
     "the 183 that opens an early dialog"},
    {"lrf supl-message", "REQUEST SUPL-INIT-FILE", lrf_supl_message, EMCSIP_ROLE_LRF,
     "the MESSAGE within it"},
    {"lrf supl-subscribe", "REQUEST SUPL-INIT-FILE", lrf_supl_subscribe, EMCSIP_ROLE_LRF,
     "the SUPL SUBSCRIBE"},
};

static const struct verb_option options[] = {
    {"token", "TOKEN", "lrf held: of the location URI; without it, a query by reference"},
    {"accept", "TYPES", "lrf held: the request's Accept"},
    {"once", NULL, "lrf subscribe-location: ask for one location"},
};

const struct verbs lrf_verbs = {commands, COUNT_OF(commands), options, COUNT_OF(options)};
