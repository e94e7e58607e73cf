/* The verbs and options, and what is printed at the end. */
#include "cli/cli.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

static void list_steps(struct context *context)
{
    if (context->options.json)
        print_steps_as_json();
    for (size_t i = 0; !context->options.json && emcsip_step_at(i); i++)
        printf("%s\t%s\n", emcsip_step_at(i)->id, emcsip_step_at(i)->summary);
}

static void list_keys(struct context *context)
{
    if (context->options.json)
        print_keys_as_json();
    for (size_t i = 0; !context->options.json && emcsip_key_at(i); i++) {
        const emcsip_key *key = emcsip_key_at(i);
        const char *unset = key->required_by ? "(required)" : "(unset)";

        printf("%s\t%s\t%s\n", key->name, key->default_value ? key->default_value : unset,
               key->help);
    }
}

static const struct command commands[] = {
    {"steps", "", list_steps, 0, "every step"},
    {"keys", "", list_keys, 0, "every policy key"},
};

static const struct verbs list_verbs = {commands, COUNT_OF(commands), NULL, 0};

static const struct verbs *const groups[] = {&demo_verbs,  &list_verbs,      &inspect_verbs,
                                             &ecscf_verbs, &notifier_verbs,  &lrf_verbs,
                                             &ue_verbs,    &directory_verbs, &check_verbs};

/* These count through all groups, and give NULL past the last. */

static const struct command *command_at(size_t index)
{
    for (size_t i = 0; i < COUNT_OF(groups); index -= groups[i++]->command_count)
        if (index < groups[i]->command_count)
            return &groups[i]->commands[index];
    return NULL;
}

static const struct verb_option *verb_option_at(size_t index)
{
    for (size_t i = 0; i < COUNT_OF(groups); index -= groups[i++]->option_count)
        if (index < groups[i]->option_count)
            return &groups[i]->options[index];
    return NULL;
}

const char *option_value(const struct context *context, const char *name)
{
    const struct words *given = &context->options.of_verbs;

    for (size_t i = 0; i < given->count; i += 2)
        if (strcmp(given->items[i], name) == 0)
            return given->items[i + 1];
    return NULL;
}

static void print_help(FILE *stream)
{
    (void)fputs("Usage: emcsip VERB [ARGUMENT...] [OPTION...]\n\n", stream);
    for (size_t i = 0; command_at(i); i++) {
        const struct command *each = command_at(i);

        (void)fprintf(stream, "  %s %-*s  %s\n", each->words, 40 - (int)strlen(each->words),
                      each->arguments, each->help);
    }
    (void)fputs("\n"
                "  --policy FILE             an INI file; see emcsip keys\n"
                "  --set SECTION.KEY=VALUE   repeatable; overrides the file\n"
                "  --psaps FILE              GeoJSON, CSV or a compiled directory; repeatable\n"
                "  --state FILE              calls, subscriptions and pool; made if absent\n"
                "  --location FILE           a PIDF-LO that the host looked up\n"
                "  --json                    print one JSON object\n"
                "  --changes                 also report the lines that changed\n"
                "  --only STEP[,STEP...]     apply these steps alone\n"
                "  --now MS                  the time since 1970, in place of the clock\n"
                "  --attempt N               the attempt that a response or timeout is of\n"
                "  --source HOST[:PORT]      where a SUBSCRIBE came from\n"
                "  --sdp FILE                the UE's offer\n"
                "  --register-response FILE  the answer to the RLOS registration\n",
                stream);
    for (size_t i = 0; verb_option_at(i); i++) {
        const struct verb_option *each = verb_option_at(i);

        (void)fprintf(stream, "  --%s %-*s  %s\n", each->name, 21 - (int)strlen(each->name),
                      each->argument ? each->argument : "", each->help);
    }
    (void)fputs("  --help, --version\n\n"
                "A FILE of - is standard input. The outgoing message goes to standard output, and\n"
                "the report to standard error. Exit 0: a result. 1: unreadable input. 2: wrong\n"
                "usage or policy. 3: a check found a failure.\n",
                stream);
}

static void add_word(struct words *words, const char *word)
{
    words->items = grown(words->items, words->count, sizeof *words->items);
    words->items[words->count++] = word;
}

/* Leaves the verb and its arguments from argv[optind] on. */
static void read_options(int argc, char **argv, struct options *options)
{
    enum { SINGLE = 1, SET, PSAPS, JSON, CHANGES, OF_VERB, HELP = 'h', VERSION = 'V' };
    enum { MOST_OPTIONS = 64 };
    struct option known[MOST_OPTIONS] = {
        {"policy", required_argument, NULL, SINGLE},
        {"state", required_argument, NULL, SINGLE},
        {"location", required_argument, NULL, SINGLE},
        {"sdp", required_argument, NULL, SINGLE},
        {"register-response", required_argument, NULL, SINGLE},
        {"source", required_argument, NULL, SINGLE},
        {"only", required_argument, NULL, SINGLE},
        {"now", required_argument, NULL, SINGLE},
        {"attempt", required_argument, NULL, SINGLE},
        {"set", required_argument, NULL, SET},
        {"psaps", required_argument, NULL, PSAPS},
        {"json", no_argument, NULL, JSON},
        {"changes", no_argument, NULL, CHANGES},
        {"help", no_argument, NULL, HELP},
        {"version", no_argument, NULL, VERSION},
    };
    const char **const singles[] = {&options->policy,
                                    &options->state,
                                    &options->location,
                                    &options->sdp,
                                    &options->register_response,
                                    &options->source,
                                    &options->only,
                                    &options->now,
                                    &options->attempt};
    size_t count = 0;

    while (known[count].name)
        count++;
    for (size_t i = 0; verb_option_at(i) && count < MOST_OPTIONS - 1; i++)
        known[count++] = (struct option){
            verb_option_at(i)->name, verb_option_at(i)->argument ? required_argument : no_argument,
            NULL, OF_VERB};

    for (int index = 0, option; (option = getopt_long(argc, argv, "hV", known, &index)) != -1;) {
        switch (option) {
        case SINGLE:
            if (*singles[index])
                quit(EXIT_USAGE, "--%s is given twice", known[index].name);
            *singles[index] = optarg;
            break;
        case SET:
        case PSAPS:
            add_word(option == SET ? &options->settings : &options->psaps, optarg);
            break;
        case JSON:
        case CHANGES:
            *(option == JSON ? &options->json : &options->changes) = true;
            break;
        case OF_VERB:
            add_word(&options->of_verbs, known[index].name);
            add_word(&options->of_verbs, optarg ? optarg : "");
            break;
        case HELP:
            print_help(stdout);
            exit(EXIT_RESULT);
        case VERSION:
            printf("emcsip %s\n", emcsip_version());
            exit(EXIT_RESULT);
        default:
            quit(EXIT_USAGE, "see emcsip --help");
        }
    }
}

static const struct command *find_command(char **words, size_t count, struct options *options)
{
    for (size_t index = 0; command_at(index); index++) {
        const struct command *each = command_at(index);
        const bool is_list = strstr(each->arguments, "...") != NULL;
        const size_t first = strcspn(each->words, " ");
        const size_t used = each->words[first] ? 2 : 1;
        const size_t most = !*each->arguments ? 0 : strchr(each->arguments, ' ') ? 2 : 1;
        const size_t least = *each->arguments == '[' ? 0 : strchr(each->arguments, '[') ? 1 : most;

        if (count < used || strlen(words[0]) != first ||
            strncmp(words[0], each->words, first) != 0 ||
            (used == 2 && strcmp(words[1], each->words + first + 1) != 0))
            continue;
        if (count - used < least || (count - used > most && !is_list))
            quit(EXIT_USAGE, "usage: emcsip %s %s", each->words, each->arguments);
        for (size_t i = used; i < count; i++) {
            if (is_list)
                add_word(&options->files, words[i]);
            else
                options->arguments[i - used] = words[i];
        }
        return each;
    }
    quit(EXIT_USAGE, "unknown verb \"%s%s%s\"; see emcsip --help", words[0], count > 1 ? " " : "",
         count > 1 ? words[1] : "");
}

static void print_outputs(const struct context *context)
{
    const struct style style = style_for(stderr);

    if (context->options.json && context->output_count)
        print_outputs_as_json(context);
    for (size_t i = 0; !context->options.json && i < context->output_count; i++) {
        const emcsip_result *result = context->outputs[i].result;

        print_steps(&style, result, true);
        if (context->options.changes)
            print_changes(&style, result, context->outputs[i].edited);
        print_warnings(&style, result->warnings, result->warning_count);
        print_verdict(&style, result);
        if (result->message)
            (void)fwrite(result->message, 1, result->message_size, stdout);
    }
}

int main(int argc, char **argv)
{
    static struct context context = {.state.lock = -1};

    read_options(argc, argv, &context.options);
    if (optind == argc) {
        print_help(stderr);
        return EXIT_USAGE;
    }

    const struct command *command =
        find_command(argv + optind, (size_t)(argc - optind), &context.options);
    if (command->roles) {
        set_up(&context, command->roles, NULL);
        load_state(&context, command->roles);
    }
    command->run(&context);

    /* An identifier is on disk before anyone can have seen it. */
    save_state(&context);
    print_outputs(&context);
    if (fflush(stdout) != 0 || ferror(stdout))
        quit(EXIT_UNREADABLE, "cannot write to standard output");
    clean_up(&context);
    free(context.options.of_verbs.items);
    free(context.options.files.items);
    return (int)context.exit_code;
}
