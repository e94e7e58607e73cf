/* From options and files to a policy, a host and messages. */
#include "cli/cli.h"

#ifdef HAVE_DIRECTORY
#include <emcsip/directory.h>
#endif

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/random.h>
#include <time.h>

void quit(enum exit_code code, const char *format, ...)
{
    va_list arguments;

    (void)fputs("emcsip: ", stderr);
    va_start(arguments, format);
    (void)vfprintf(stderr, format, arguments);
    va_end(arguments);
    (void)fputc('\n', stderr);
    (void)fflush(NULL);
    _Exit((int)code);
}

void *grown(void *items, size_t count, size_t item_size)
{
    items = realloc(items, (count + 1) * item_size);
    must(items ? EMCSIP_OK : EMCSIP_ERR_MEMORY);
    return items;
}

void must(emcsip_status status)
{
    if (status == EMCSIP_ERR_ARGUMENT)
        quit(EXIT_USAGE,
             "the procedure does not take this input, or never reaches the --only step");
    if (status != EMCSIP_OK)
        quit(status == EMCSIP_ERR_POLICY || status == EMCSIP_ERR_PRECONDITION ? EXIT_USAGE
                                                                              : EXIT_UNREADABLE,
             "%s", emcsip_status_text(status));
}

static void apply_setting(emcsip_policy *policy, const char *setting)
{
    const char *equals = strchr(setting, '=');
    emcsip_error error;

    if (!equals)
        quit(EXIT_USAGE, "--set %s: expected SECTION.KEY=VALUE", setting);
    char *key = strndup(setting, (size_t)(equals - setting));
    if (emcsip_policy_set(policy, key, equals + 1, &error) != EMCSIP_OK)
        quit(EXIT_USAGE, "--set: %s", error.text);
    free(key);
}

static void build_policy(struct context *context, unsigned roles, const char *const *defaults)
{
    const struct options *options = &context->options;
    struct problem problem;
    emcsip_error error;

    must(emcsip_policy_new(&context->policy));
    for (; defaults && *defaults; defaults++)
        apply_setting(context->policy, *defaults);
    if (options->policy) {
        const emcsip_status status = read_policy_file(options->policy, context->policy, &problem);
        if (status != EMCSIP_OK)
            quit(status == EMCSIP_ERR_POLICY ? EXIT_USAGE : EXIT_UNREADABLE, "%s", problem.text);
    }
    for (size_t i = 0; i < options->settings.count; i++)
        apply_setting(context->policy, options->settings.items[i]);
    if (emcsip_policy_check(context->policy, roles, &error) != EMCSIP_OK)
        quit(EXIT_USAGE, "%s: %s", options->policy ? options->policy : "policy", error.text);
}

static void load_directory(struct context *context)
{
#ifdef HAVE_DIRECTORY
    const struct words *paths = &context->options.psaps;
    const struct style style = style_for(stderr);
    struct problem problem;

    if (read_psap_files(paths->items, paths->count, &context->directory, &problem) != EMCSIP_OK)
        quit(EXIT_UNREADABLE, "%s", problem.text);
    context->host.selector = emcsip_directory_select;
    context->host.selector_data = context->directory;

    const emcsip_directory_summary *summary = emcsip_directory_summarise(context->directory);
    if (!context->options.json)
        print_warnings(&style, summary->warnings, summary->warning_count);
#else
    (void)context;
    quit(EXIT_USAGE, "--psaps: this emcsip was built without libemcsip-directory");
#endif
}

static int64_t number_option(const char *name, const char *value, int64_t max)
{
    char *end;

    errno = 0;
    const long long number = strtoll(value, &end, 10);
    if (errno || end == value || *end || number < 0 || number > max)
        quit(EXIT_USAGE, "--%s %s: expected a number from 0 to %lld", name, value, (long long)max);
    return number;
}

/* What the host's lists point to. */
static struct {
    struct words steps;
    emcsip_fetched answers[EMCSIP_MAX_FETCHES];
    const emcsip_fetched *fetched[EMCSIP_MAX_FETCHES];
    char **blocks;
    size_t block_count;
} lists;

static char *held_for_lists(char *block)
{
    must(block ? EMCSIP_OK : EMCSIP_ERR_MEMORY);
    lists.blocks = grown(lists.blocks, lists.block_count, sizeof *lists.blocks);
    return lists.blocks[lists.block_count++] = block;
}

static struct file file_for_lists(struct context *context, const char *path)
{
    const struct file file = input_file(context, path);

    held_for_lists(context->blocks[--context->block_count]);
    return file;
}

static void select_steps(emcsip_host *host, const char *list)
{
    struct words *steps = &lists.steps;

    for (char *id, *rest = held_for_lists(strdup(list)); (id = strsep(&rest, ","));) {
        id += strspn(id, " ");
        if (!emcsip_step_find(id))
            quit(EXIT_USAGE, "--only %s: no such step; see emcsip steps", id);
        steps->items = grown(steps->items, steps->count, sizeof *steps->items);
        steps->items[steps->count++] = id;
    }
    if (steps->count == 1) {
        host->only_step = steps->items[0];
    } else {
        host->only_steps = steps->items;
        host->only_step_count = steps->count;
    }
}

/* URL=FILE. A URL may have an equals sign of its own. */
static void add_answer(struct context *context, emcsip_fetch_kind kind, const char *value)
{
    emcsip_host *host = &context->host;
    const char *equals = strrchr(value, '=');

    if (!equals || host->fetched_count == EMCSIP_MAX_FETCHES)
        quit(EXIT_USAGE, "--%s-answer %s: expected URL=FILE or URL=, at most %d times",
             emcsip_fetch_kind_name(kind), value, EMCSIP_MAX_FETCHES);

    const struct file file = equals[1] ? file_for_lists(context, equals + 1) : (struct file){0};
    emcsip_fetched *answer = &lists.answers[host->fetched_count];
    *answer = (emcsip_fetched){.size = sizeof *answer,
                               .kind = kind,
                               .status = equals[1] ? 200 : 0,
                               .url = held_for_lists(strndup(value, (size_t)(equals - value))),
                               .body = file.bytes,
                               .body_size = file.size};
    lists.fetched[host->fetched_count++] = answer;
    host->fetched = lists.fetched;
    host->can_fetch = true;
}

static void set_up_lookups(struct context *context)
{
    const struct words *given = &context->options.of_verbs;

    context->host.can_fetch = option_value(context, "fetch") != NULL;
    for (size_t i = 0; i < given->count; i += 2) {
        if (strcmp(given->items[i], "held-answer") == 0)
            add_answer(context, EMCSIP_FETCH_HELD, given->items[i + 1]);
        if (strcmp(given->items[i], "lost-answer") == 0)
            add_answer(context, EMCSIP_FETCH_LOST, given->items[i + 1]);
    }
}

static void read_token_key(struct context *context, const char *path)
{
    const struct file file = file_for_lists(context, path);

    if (file.size < EMCSIP_MIN_TOKEN_KEY_SIZE)
        quit(EXIT_USAGE, "--token-key %s: a key has at least %d bytes", path,
             EMCSIP_MIN_TOKEN_KEY_SIZE);
    context->host.token_key = file.bytes;
    context->host.token_key_size = file.size;
}

void set_up(struct context *context, unsigned roles, const char *const *defaults)
{
    const struct options *options = &context->options;
    struct timespec now;

    build_policy(context, roles, defaults);
    clock_gettime(CLOCK_REALTIME, &now);
    context->host = (emcsip_host){
        .size = sizeof context->host,
        .now_ms = options->now ? number_option("now", options->now, INT64_C(250000000000000))
                               : (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000,
        .attempt =
            options->attempt ? (unsigned)number_option("attempt", options->attempt, 1000) : 0,
        .source = options->source,
        .token = option_value(context, "dialog-token"),
    };
    if (options->only)
        select_steps(&context->host, options->only);
    if (option_value(context, "token-key"))
        read_token_key(context, option_value(context, "token-key"));
    set_up_lookups(context);
    if (options->location) {
        const struct file file = input_file(context, options->location);
        context->host.location = file.bytes;
        context->host.location_size = file.size;
    }
    if (options->psaps.count)
        load_directory(context);
}

const emcsip_host *fresh_host(struct context *context)
{
    if (getentropy(context->host.random, sizeof context->host.random) != 0)
        quit(EXIT_UNREADABLE, "no random bytes: %s", strerror(errno));
    return &context->host;
}

struct file input_file(struct context *context, const char *path)
{
    struct file file;
    struct problem problem;

    /* In UTF-16 a message within the limit is twice as long. */
    const emcsip_status status =
        read_file(path, (size_t)4 * EMCSIP_MAX_MESSAGE_SIZE, &file, &problem);
    if (status == EMCSIP_ERR_LIMIT)
        describe_problem(&problem, path, 0, "past the limit of 256 KiB");
    if (status != EMCSIP_OK)
        quit(EXIT_UNREADABLE, "%s", problem.text);
    context->blocks[context->block_count++] = file.bytes;
    return file;
}

const emcsip_message *message_in(struct context *context, const char *path, struct file file)
{
    emcsip_message **message = &context->messages[context->message_count++];
    struct problem problem;
    emcsip_error error;

    if (emcsip_message_from_text(file.bytes, file.size, message, &error) != EMCSIP_OK) {
        describe_problem(&problem, path, error.line, error.text);
        quit(EXIT_UNREADABLE, "%s", problem.text);
    }
    return *message;
}

const emcsip_message *input_message(struct context *context, const char *path, enum expect expect,
                                    const char *method)
{
    const emcsip_message *message = message_in(context, path, input_file(context, path));
    const bool is_request = emcsip_message_status(message) == 0;

    if (expect != ANY_MESSAGE && is_request != (expect == A_REQUEST))
        quit(EXIT_USAGE, "%s:1: expected a %s, but this is a %s", path,
             is_request ? "response" : "request", is_request ? "request" : "response");
    if (method && strcasecmp(emcsip_message_method(message), method) != 0)
        quit(EXIT_USAGE, "%s:1: expected %s%s", path, is_request ? "" : "a response to ", method);
    return message;
}

bool add_output(struct context *context, emcsip_result *result, const emcsip_message *edited)
{
    if (!result->message && context->output_count) {
        emcsip_result_free(result);
        return false;
    }
    context->outputs = grown(context->outputs, context->output_count, sizeof *context->outputs);
    context->outputs[context->output_count++] = (struct output){result, edited};
    return result->message != NULL;
}

void clean_up(struct context *context)
{
    for (size_t i = 0; i < context->output_count; i++)
        emcsip_result_free(context->outputs[i].result);
    for (size_t i = 0; i < context->message_count; i++)
        emcsip_message_free(context->messages[i]);
    for (size_t i = 0; i < context->block_count; i++)
        free(context->blocks[i]);
#ifdef HAVE_DIRECTORY
    emcsip_directory_free(context->directory);
#endif
    for (size_t i = 0; i < lists.block_count; i++)
        free(lists.blocks[i]);
    free(lists.blocks);
    free(lists.steps.items);
    emcsip_health_free(context->host.health);
    emcsip_chats_free(context->host.chats);
    free_state(&context->state);
    emcsip_policy_free(context->policy);
    free(context->outputs);
    free(context->options.settings.items);
    free(context->options.psaps.items);
}
