/* The verbs that work on PSAP data alone: lost, directory build and directory check. */
#include "cli/cli.h"
#include "cli/json.h"

#ifdef HAVE_DIRECTORY

#include "cli/check/showing/directory_page.h"

#include <emcsip/directory.h>

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* Further files may follow the first of --psaps, as a shell's pattern leaves them. */
static void load_psaps(struct context *context, size_t first_file)
{
    struct words *psaps = &context->options.psaps;
    const struct words *files = &context->options.files;

    for (size_t i = first_file; i < files->count; i++) {
        psaps->items = grown(psaps->items, psaps->count, sizeof *psaps->items);
        psaps->items[psaps->count++] = files->items[i];
    }
    if (psaps->count == 0)
        quit(EXIT_USAGE, "name the PSAP data with --psaps FILE");
    set_up(context, 0, NULL);
}

static const char *plural(size_t count, const char *one, const char *many)
{
    return count == 1 ? one : many;
}

static void print_contents(FILE *stream, const emcsip_directory *directory)
{
    const emcsip_directory_summary *summary = emcsip_directory_summarise(directory);

    (void)fprintf(stream, "%zu %s, %zu %s and %zu %s", summary->psap_count,
                  plural(summary->psap_count, "PSAP", "PSAPs"), summary->boundary_count,
                  plural(summary->boundary_count, "boundary", "boundaries"), summary->rule_count,
                  plural(summary->rule_count, "rule", "rules"));
}

static json_t *warnings_as_json(const emcsip_directory *directory)
{
    const emcsip_directory_summary *summary = emcsip_directory_summarise(directory);
    json_t *warnings = json_array();

    for (size_t i = 0; i < summary->warning_count; i++)
        json_array_append_new(warnings, text_or_null(summary->warnings[i].text));
    return warnings;
}

static json_t *contents_as_json(const emcsip_directory *directory)
{
    const emcsip_directory_summary *summary = emcsip_directory_summarise(directory);

    return json_pack("{sI sI sI sI sI so}", "psaps", (json_int_t)summary->psap_count, "boundaries",
                     (json_int_t)summary->boundary_count, "rules", (json_int_t)summary->rule_count,
                     "repaired", (json_int_t)summary->repaired_count, "skipped",
                     (json_int_t)summary->skipped_count, "warnings", warnings_as_json(directory));
}

/* lost */

static void print_answer_as_json(const struct context *context, const emcsip_lost_answer *answer)
{
    json_t *object = http_answer_as_json(HTTP_ANSWER_OF(answer));

    json_object_set_new(object, "warnings", warnings_as_json(context->directory));
    print_json(object);
}

static void lost(struct context *context)
{
    const char *name = option_value(context, "lost-name");
    emcsip_lost_server server = {.size = sizeof server,
                                 .source = name ? name : "lost.invalid",
                                 .default_psap = option_value(context, "lost-default")};
    emcsip_lost_answer *answer;
    emcsip_error error;

    load_psaps(context, 0);
    must(emcsip_directory_serve_lost(context->directory, &server));

    const struct file request = input_file(context, context->options.arguments[0]);
    const emcsip_status status = emcsip_lost_serve(&server, "POST", request.bytes, request.size,
                                                   context->host.now_ms, &answer, &error);
    if (status != EMCSIP_OK)
        quit(status == EMCSIP_ERR_ARGUMENT ? EXIT_USAGE : EXIT_UNREADABLE, "%s", error.text);
    if (context->options.json)
        print_answer_as_json(context, answer);
    else
        (void)fwrite(answer->body, 1, answer->body_size, stdout);
    emcsip_lost_answer_free(answer);
}

/* directory build */

static bool is_same_file(const char *a, const char *b)
{
    struct stat first;
    struct stat second;

    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

/* What is left of `directory build --psaps *.geojson` looks as if it had an OUT. */
static bool looks_like_a_source(const char *path)
{
    const char *dot = strrchr(path, '.');

    return dot && (strcasecmp(dot, ".geojson") == 0 || strcasecmp(dot, ".json") == 0 ||
                   strcasecmp(dot, ".csv") == 0);
}

static void spare_the_sources(const struct context *context, const char *out, const char *advice)
{
    bool is_source = looks_like_a_source(out) && is_same_file(out, out);

    for (size_t i = 0; i < context->options.psaps.count; i++)
        is_source |= is_same_file(out, context->options.psaps.items[i]);
    if (is_source)
        quit(EXIT_USAGE, "%s would be overwritten; %s", out, advice);
}

static void build(struct context *context)
{
    const char *out = context->options.files.items[0];
    struct problem problem;
    size_t size;

    if (context->options.json && strcmp(out, "-") == 0)
        quit(EXIT_USAGE, "--json and the directory cannot both go to standard output");
    load_psaps(context, 1);
    spare_the_sources(context, out, "OUT is a new file, such as psaps.bin");

    const void *block = emcsip_directory_block(context->directory, &size);
    if (replace_file(out, block, size, &problem) != EMCSIP_OK)
        quit(EXIT_UNREADABLE, "%s", problem.text);
    if (context->options.json) {
        json_t *object = contents_as_json(context->directory);

        json_object_set_new(object, "size", json_integer((json_int_t)size));
        print_json(object);
        return;
    }
    print_safely(stderr, out, strlen(out));
    (void)fputs(": ", stderr);
    print_contents(stderr, context->directory);
    (void)fprintf(stderr, " in %zu bytes\n", size);
}

/* directory check */

static json_t *number_or_null(size_t number)
{
    return number ? json_integer((json_int_t)number) : json_null();
}

static json_t *entry_as_json(const emcsip_directory_entry *entry)
{
    return json_pack("{so so so so so so}", "uri", text_or_null(*entry->uri ? entry->uri : NULL),
                     "service", text_or_null(*entry->service ? entry->service : NULL), "name",
                     text_or_null(entry->name), "source", text_or_null(entry->source), "line",
                     number_or_null(entry->line), "feature", number_or_null(entry->feature));
}

static json_t *finding_as_json(const emcsip_finding *finding)
{
    json_t *entries = json_pack("[o]", entry_as_json(finding->entry));
    const bool has_ground = finding->ring_count > 0;

    if (finding->other)
        json_array_append_new(entries, entry_as_json(finding->other));
    return json_pack("{ss so so so so so}", "kind", emcsip_directory_finding_name(finding->kind),
                     "text", text_or_null(finding->text), "entries", entries, "lat",
                     has_ground ? json_real(finding->position.lat) : json_null(), "lon",
                     has_ground ? json_real(finding->position.lon) : json_null(), "area_m2",
                     has_ground ? json_real(finding->area_m2) : json_null());
}

static void print_findings_as_json(const emcsip_directory *directory,
                                   const emcsip_findings *findings)
{
    json_t *object = contents_as_json(directory);
    json_t *list = json_array();

    for (size_t i = 0; i < findings->count; i++)
        json_array_append_new(list, finding_as_json(findings->items[i]));
    json_object_set_new(object, "findings", list);
    print_json(object);
}

static void print_findings(const emcsip_directory *directory, const emcsip_findings *findings)
{
    const struct style style = style_for(stdout);

    for (size_t i = 0; i < findings->count; i++) {
        const emcsip_finding *finding = findings->items[i];

        printf("%s%-13s%s  ", style.bad, emcsip_directory_finding_name(finding->kind), style.plain);
        print_safely(stdout, finding->text, strlen(finding->text));
        putchar('\n');
    }
    print_contents(stdout, directory);
    if (findings->count)
        printf(": %zu %s\n", findings->count, plural(findings->count, "finding", "findings"));
    else
        printf(": %sno findings%s\n", style.good, style.plain);
}

static void check(struct context *context)
{
    const char *page = option_value(context, "html");
    emcsip_findings *findings;
    emcsip_error error;

    load_psaps(context, 0);
    if (page)
        spare_the_sources(context, page, "--html takes a new file, such as map.html");
    if (emcsip_directory_check(context->directory, context->host.now_ms, &findings, &error) !=
        EMCSIP_OK)
        quit(EXIT_UNREADABLE, "%s", error.text);
    if (page)
        write_directory_page(page, context->directory, findings);
    if (context->options.json)
        print_findings_as_json(context->directory, findings);
    else
        print_findings(context->directory, findings);
    context->exit_code = findings->count ? EXIT_FINDINGS : EXIT_RESULT;
    emcsip_directory_findings_free(findings);
}

#define WITH_DIRECTORY(verb) verb

#else

static void refuse(struct context *context)
{
    (void)context;
    quit(EXIT_USAGE, "this emcsip was built without libemcsip-directory");
}

#define WITH_DIRECTORY(verb) refuse

#endif

static const struct command commands[] = {
    {"lost", "REQUEST", WITH_DIRECTORY(lost), 0, "the LoST answer of --psaps"},
    {"directory build", "OUT [FILE...]", WITH_DIRECTORY(build), 0, "compile --psaps into one file"},
    {"directory check", "[FILE...]", WITH_DIRECTORY(check), 0, "gaps, overlaps and doubtful rows"},
};

static const struct verb_option options[] = {
    {"lost-name", "NAME", "the LoST server's own, such as lost.example.net"},
    {"lost-default", "URI", "its PSAP for a location that matches nothing"},
};

const struct verbs directory_verbs = {commands, COUNT_OF(commands), options, COUNT_OF(options)};
