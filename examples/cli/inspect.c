/* emcsip inspect */
#include "cli/cli.h"

#include <string.h>

static void print_text(const char *before, const char *text)
{
    (void)fputs(before, stdout);
    print_safely(stdout, text, strlen(text));
}

static void print_location(const emcsip_location *location)
{
    emcsip_position centre;
    double reach_m;

    printf("location   %s", emcsip_shape_name(location->shape));
    if (emcsip_location_centre(location, &centre, &reach_m))
        printf(" at %.6f, %.6f", centre.lat, centre.lon);
    if (location->shape != EMCSIP_SHAPE_CIVIC && location->shape != EMCSIP_SHAPE_POINT)
        printf(", within %.6g m", reach_m);
    for (size_t i = 0; i < location->civic_count; i++) {
        printf("%s%s", i ? ", " : " ", location->civic[i].name);
        print_text("=", location->civic[i].value);
    }
    if (location->confidence > 0)
        printf(", confidence %g%%", location->confidence);
    if (location->method)
        print_text(", by ", location->method);
    if (location->timestamp)
        print_text(", of ", location->timestamp);
    putchar('\n');
}

static void print_facts(const emcsip_result *result)
{
    static const char *const sources[] = {"from the network", "from the UE", "last seen"};
    const emcsip_facts *facts = result->facts;
    const struct style style = style_for(stderr);

    printf("emergency  %s", facts->emergency ? facts->service : "no");
    if (facts->number)
        printf(", dialled as %s", facts->number);
    printf("\nrouting    on location is %s\n",
           facts->geolocation_routing ? "allowed" : "not allowed");
    for (size_t i = 0; i < facts->location_count; i++)
        print_location(facts->locations[i]);
    for (size_t i = 0; i < facts->location_uri_count; i++)
        printf("location   at %s\n", facts->location_uris[i]);
    for (size_t i = 0; i < facts->cell_count; i++) {
        const emcsip_cell *cell = facts->cells[i];

        printf("cell       %s, MCC %s, MNC %s", cell->access_type, cell->mcc, cell->mnc);
        if (cell->has_area)
            printf(", area %lu", (unsigned long)cell->area);
        printf(", cell %llu, %s\n", (unsigned long long)cell->cell, sources[cell->source]);
    }
    for (size_t i = 0; i < facts->access_point_count; i++) {
        const emcsip_access_point *point = facts->access_points[i];
        printf("access     %s, %s %s, %s\n", point->access_type, point->parameter,
               point->identifier, sources[point->source]);
    }
    for (size_t i = 0; i < facts->psap_count; i++) {
        printf("psap       %s (%s", facts->psaps[i]->uri,
               emcsip_evidence_name(facts->psaps[i]->evidence));
        if (facts->psaps[i]->share > 0)
            printf(", %.0f%% of the area", facts->psaps[i]->share * 100);
        puts(")");
    }
    if (result->reference)
        printf("reference  %s\n", result->reference);
    (void)fflush(stdout);
    print_warnings(&style, result->warnings, result->warning_count);
}

static bool is_xml(struct file file)
{
    char *text;
    size_t length;

    must(emcsip_decode_text(file.bytes, file.size, &text, &length, NULL));
    const bool xml = text[strspn(text, " \t\r\n")] == '<';
    emcsip_free(text);
    return xml;
}

/* In a call a broken location is only a warning. Here it is all that was asked about. */
static void use_as_location(struct context *context, const char *path, struct file file)
{
    emcsip_pidf *pidf;
    emcsip_error error;
    struct problem problem;

    if (context->host.location)
        quit(EXIT_USAGE, "%s is a PIDF-LO itself, so --location has no place", path);
    if (emcsip_pidf_read(file.bytes, file.size, &pidf, &error) != EMCSIP_OK) {
        describe_problem(&problem, path, error.line, error.text);
        quit(EXIT_UNREADABLE, "%s", problem.text);
    }
    emcsip_pidf_free(pidf);
    context->host.location = file.bytes;
    context->host.location_size = file.size;
}

static void run_inspect(struct context *context)
{
    const char *path = context->options.arguments[0];
    const emcsip_message *message = NULL;
    emcsip_result *result;

    set_up(context, 0, NULL);
    const struct file file = input_file(context, path);
    if (is_xml(file))
        use_as_location(context, path, file);
    else
        message = message_in(context, path, file);

    must(emcsip_inspect(context->policy, fresh_host(context), message, &result));
    if (context->options.json)
        print_facts_as_json(context, result);
    else
        print_facts(result);
    emcsip_result_free(result);
}

static const struct command commands[] = {
    {"inspect", "FILE", run_inspect, 0, "what a SIP message or PIDF-LO says"},
};

const struct verbs inspect_verbs = {commands, COUNT_OF(commands), NULL, 0};
