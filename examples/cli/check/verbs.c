/* emcsip check: read the inputs, then follow, judge and show one call at a time. */
#include "cli/check/reading/input.h"
#include "cli/check/showing/report.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#ifdef HAVE_DIRECTORY
#include <emcsip/directory.h>
#endif

static struct knowledge knowledge_from(const struct context *context)
{
    const struct words *given = &context->options.of_verbs;
    struct knowledge knowledge = {.policy = context->policy,
                                  .has_policy_file = context->options.policy != NULL,
                                  .settings = &context->options.settings,
                                  .directory = context->directory};

    for (size_t i = 0; i < given->count; i += 2)
        if (strcmp(given->items[i], "role") == 0 && !name_role(&knowledge, given->items[i + 1]))
            quit(EXIT_USAGE,
                 "--role %s: expected HOST[:PORT]=ROLE, with ue, pcscf, ecscf, lrf, eatf, bgcf, "
                 "ibcf, psap or other",
                 given->items[i + 1]);
    return knowledge;
}

static void refuse_to_overwrite(const char *page, const struct words *inputs)
{
    struct stat output;
    struct stat input;

    for (size_t i = 0; page && i < inputs->count && stat(page, &output) == 0; i++)
        if (stat(inputs->items[i], &input) == 0 && input.st_dev == output.st_dev &&
            input.st_ino == output.st_ino)
            quit(EXIT_USAGE, "--html %s: that is one of the inputs", page);
}

static void read_inputs(const struct context *context, struct traffic *traffic,
                        struct report *report)
{
    const struct words *paths = &context->options.files;
    struct input input = {.sink = {traffic_take, traffic}, .warnings = &report->warnings};

    for (size_t i = 0; i < paths->count; i++) {
        const uint64_t before = traffic->message_count;
        const char *path = paths->items[i];

        input.name =
            strings_print(&report->files, "%s",
                          strcmp(path, "-") == 0 ? "standard input" : shown_whole(span_of(path)));
        traffic->file = i;
        input_read(&input, path);
        if (traffic->message_count == before)
            strings_print(&report->warnings, "%s: no whole SIP message was found in it",
                          input.name);
    }
    if (traffic->unreadable_count)
        strings_print(&report->warnings,
                      "%" PRIu64
                      " message%s had no Call-ID or more than 256 KiB, and belong to no call",
                      traffic->unreadable_count, plural(traffic->unreadable_count));
#ifdef HAVE_DIRECTORY
    const emcsip_directory_summary *summary = context->directory && context->options.json
                                                  ? emcsip_directory_summarise(context->directory)
                                                  : NULL;
    for (size_t i = 0; summary && i < summary->warning_count; i++)
        strings_print(&report->warnings, "%s", shown_whole(span_of(summary->warnings[i].text)));
#endif
}

/* A node that shows its role in one call has it in all, earlier ones too. In a large capture a
 * sample of the calls is enough to meet the nodes. */
static void learn_roles(struct knowledge *knowledge, struct traffic *traffic)
{
    enum { MOST_CALLS = 200 };
    const size_t stride = traffic->call_count / MOST_CALLS + 1;

    for (size_t i = 0; i < traffic->call_count && traffic->call_count > 1; i += stride) {
        struct call *call = call_load(traffic, traffic->calls[i]);

        recognise_roles(knowledge, call);
        call_free(call);
        display_forget();
    }
}

static void note_flaws(struct report *report, const struct call *call, size_t *cut_count)
{
    if (call->is_overlong)
        strings_print(&report->warnings, "call %zu: only its first %d messages were used",
                      report->call_count, MOST_MESSAGES);
    EACH (message, call->messages, call->count)
        *cut_count += message->is_body_cut;
}

static void report_calls(const struct context *context, struct knowledge *knowledge,
                         struct traffic *traffic, struct report *report, struct page *page)
{
    size_t cut_count = 0;

    for (size_t i = 0; i < traffic->call_count; i++) {
        struct call *call = call_load(traffic, traffic->calls[i]);

        call_inspect(call, context->policy);
        recognise_roles(knowledge, call);

        const struct findings findings = judge_call(knowledge, call);
        bool has_failed = false;
        for (size_t k = 0; k < findings.count; k++)
            has_failed |= findings.items[k].verdict == FAIL;
        report->failed_count += has_failed;
        report->call_count += call->count > 0;
        note_flaws(report, call, &cut_count);
        if (call->count && context->options.json)
            json_report_add_call(report, call, &findings);
        else if (call->count)
            terminal_add_call(report, call, &findings, context->options.changes);
        if (call->count && page->file)
            page_add_call(page, report, call, &findings);
        free(findings.items);
        call_free(call);
        display_forget();
    }
    if (cut_count)
        strings_print(&report->warnings, "%zu message%s of emergency calls %s cut short", cut_count,
                      plural(cut_count), cut_count > 1 ? "are" : "is");
}

static void run_check(struct context *context)
{
    const char *page_path = option_value(context, "html");

    set_up(context, 0, NULL);
    display_start(option_value(context, "mask") != NULL);
    refuse_to_overwrite(page_path, &context->options.files);

    struct knowledge knowledge = knowledge_from(context);
    struct traffic traffic = {
        .policy = context->policy, .is_watched = is_named_ecscf, .data = &knowledge};
    struct report report = {.knowledge = &knowledge, .traffic = &traffic};

    read_inputs(context, &traffic, &report);
    traffic_sort(&traffic);
    learn_roles(&knowledge, &traffic);

    struct page page = page_path ? page_start(page_path) : (struct page){0};
    if (context->options.json)
        json_report_start(&report);
    report_calls(context, &knowledge, &traffic, &report, &page);
    (context->options.json ? json_report_end : terminal_end)(&report);
    if (page.file)
        page_end(&page, &report);
    context->exit_code = report.failed_count ? EXIT_FINDINGS : EXIT_RESULT;

    strings_free(&report.files);
    strings_free(&report.warnings);
    traffic_free(&traffic);
    knowledge_free(&knowledge);
    display_end();
}

static const struct command commands[] = {
    {"check", "FILE...", run_check, 0, "what happened to each emergency call in a capture"},
};

static const struct verb_option options[] = {
    {"html", "FILE", "write a check's report as a page too"},
    {"role", "HOST[:PORT]=ROLE", "what a node in a capture is; repeatable"},
    {"mask", NULL, "keep numbers and positions out of that report"},
};

const struct verbs check_verbs = {commands, COUNT_OF(commands), options, COUNT_OF(options)};
