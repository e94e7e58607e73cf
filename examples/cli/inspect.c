/* emcsip inspect */
#include "cli/check/reading/trace.h"
#include "cli/json.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static void print_text(const char *before, const char *text)
{
    if (!text)
        return;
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
    print_text(", by ", location->method);
    print_text(", of ", location->timestamp);
    printf(", from the %s%s\n",
           location->origin == EMCSIP_ORIGIN_LRF ? "LRF" : emcsip_origin_name(location->origin),
           location->is_doubtful ? ", which does not trust it" : "");
}

static void print_msd(const emcsip_msd *msd)
{
    const char *type = emcsip_vehicle_type_name(msd->vehicle_type);
    const time_t seconds = (time_t)msd->timestamp;
    struct tm utc;
    char when[32];

    printf("ecall      %s%s, MSD version %u, message %u", msd->automatic ? "automatic" : "manual",
           msd->test ? ", a test" : "", msd->version, msd->message_id);
    if (seconds && gmtime_r(&seconds, &utc) && strftime(when, sizeof when, "%F %T", &utc))
        printf(", incident at %s UTC", when);
    printf("\nvehicle    type %s, VIN %s", type ? type : "unknown", msd->vin);
    for (unsigned kind = 1; kind <= EMCSIP_PROPULSION_OTHER; kind <<= 1)
        if (msd->propulsion & kind)
            printf(", %s", emcsip_propulsion_name((emcsip_propulsion)kind));
    if (msd->has_occupants)
        printf(", %u occupant%s", msd->occupants, msd->occupants == 1 ? "" : "s");
    if (msd->has_direction)
        printf(", heading %u degrees", msd->direction_deg);
    if (msd->data_size)
        printf(", %zu bytes of further data", msd->data_size);
    puts(msd->has_position ? "" : ", position unknown");
}

static void print_control(const emcsip_control *control)
{
    for (size_t i = 0; i < control->ack_count; i++) {
        const emcsip_control_ack *ack = control->acks[i];

        print_text("ack        of ", ack->ref);
        if (ack->has_received)
            printf(": %s", ack->received ? "received" : "not received");
        for (size_t r = 0; r < ack->result_count; r++) {
            print_text("; ", ack->results[r]->action);
            printf(" %s", ack->results[r]->success ? "succeeded" : "failed");
            print_text(": ", ack->results[r]->reason);
            print_text(", ", ack->results[r]->details);
        }
        putchar('\n');
    }
    for (size_t i = 0; i < control->request_count; i++) {
        print_text("request    ", control->requests[i]->action);
        print_text(" ", control->requests[i]->datatype);
        putchar('\n');
    }
}

static void print_block(const emcsip_data_block *block)
{
    print_text("data       ", block->type);
    print_text(" at ", block->uri);
    puts(block->in_provided_by ? ", in the PIDF-LO" : "");
    for (size_t i = 0; i < block->field_count; i++) {
        printf("%13s%-20s", "", block->fields[i].name);
        print_text(" ", block->fields[i].value);
        putchar('\n');
    }
}

static void print_carried_data(const emcsip_facts *facts)
{
    if (facts->msd)
        print_msd(facts->msd);
    if (facts->control)
        print_control(facts->control);
    for (size_t i = 0; i < facts->additional_data_count; i++)
        print_block(facts->additional_data[i]);
    if (facts->chat_id) {
        print_text("chat       ", facts->chat_id);
        print_text(", ", chat_type_name(facts->chat_type));
        if (facts->chat_message_id)
            printf(", message %lu", (unsigned long)facts->chat_message_id);
        putchar('\n');
    }
}

/* Its problems are among the warnings. */
static void print_lost(const emcsip_lost *lost)
{
    printf("lost       %s", emcsip_lost_kind_name(lost->kind));
    print_text(" for ", lost->service);
    print_text(", from ", lost->source);
    print_text(", to ", lost->target);
    for (size_t i = 0; i < lost->problem_count; i++)
        print_text(i ? ", " : ": ", lost->problems[i].name);
    putchar('\n');
    for (size_t i = 0; i < lost->service_count; i++) {
        print_text("service    ", lost->services[i]);
        putchar('\n');
    }
    for (size_t i = 0; i < lost->psap_count; i++) {
        print_text("mapping    ", lost->mappings[i]->uri);
        print_text(", ", lost->mappings[i]->display_name);
        print_text(", dialled as ", lost->mappings[i]->service_number);
        puts(i < lost->current_count ? "" : ", expired");
    }
}

static void print_held(const emcsip_held *held)
{
    static const char *const kinds[] = {"request", "response", "error"};

    printf("held       %s", kinds[held->kind]);
    print_text(" about ", held->request ? held->request->device_uri : NULL);
    print_text(" ", held->error);
    print_text(": ", held->message);
    putchar('\n');
}

static void print_service(const emcsip_facts *facts)
{
    const bool is_routed_on_msd = facts->msd && facts->msd->has_position;

    printf("emergency  %s%s",
           facts->emergency ? ""
           : facts->test    ? "no, a test: "
                            : "no",
           facts->service ? facts->service : "");
    print_text(", dialled as ", facts->number);
    printf("\nrouting    on location is %s\n",
           facts->geolocation_routing ? "allowed"
           : is_routed_on_msd ? "not allowed; on the MSD's, unless Geolocation-Routing says no"
                              : "not allowed");
}

static void print_facts(const emcsip_result *result)
{
    static const char *const sources[] = {"from the network", "from the UE", "last seen"};
    const emcsip_facts *facts = result->facts;
    const struct style style = style_for(stderr);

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
    print_carried_data(facts);
    for (size_t i = 0; i < facts->psap_count; i++) {
        printf("psap       %s (%s%s", facts->psaps[i]->uri,
               facts->psaps[i]->test ? "test entry, "
               : facts->test         ? "for a real call, "
                                     : "",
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

/* What the file turned out to be. */
struct subject {
    struct context *context;
    const char *path;
    const emcsip_message *message; /* NULL for a location by itself */
    bool is_document;              /* any message is only its carrier */
    emcsip_lost *lost;
    emcsip_held *held;
};

/* In a call a broken document is only a warning. Here it is all that was asked about. */
static void demand(const struct subject *subject, emcsip_status status, const emcsip_error *error)
{
    struct problem problem;

    if (status == EMCSIP_OK)
        return;
    describe_problem(&problem, subject->path, error->line, error->text);
    quit(EXIT_UNREADABLE, "%s", problem.text);
}

/* Whether a reader took the document for one of its own. */
static bool claims(const struct subject *subject, emcsip_status status, const emcsip_error *error)
{
    if (status != EMCSIP_ERR_SYNTAX)
        demand(subject, status, error);
    return status == EMCSIP_OK;
}

/* A document is read, and ranked on, as it would be in the body of a request. */
static void carry(struct subject *subject, const char *uri, const char *type_and_lines,
                  struct file content)
{
    struct file request;
    FILE *out = open_memstream(&request.bytes, &request.size);

    must(out ? EMCSIP_OK : EMCSIP_ERR_MEMORY);
    (void)fprintf(
        out,
        "INFO %s SIP/2.0\r\nFrom: <about:>\r\nTo: <about:>\r\nCall-ID: 1\r\nCSeq: 1 INFO\r\n"
        "Geolocation-Routing: yes\r\nContent-Type: %s\r\nContent-Length: %zu\r\n\r\n",
        uri ? uri : "about:", type_and_lines, content.size);
    (void)fwrite(content.bytes, 1, content.size, out);
    must(fclose(out) == 0 ? EMCSIP_OK : EMCSIP_ERR_MEMORY);
    subject->context->blocks[subject->context->block_count++] = request.bytes;
    subject->message = message_in(subject->context, subject->path, request);
}

static void take_lost(struct subject *subject)
{
    const emcsip_lost *lost = subject->lost;
    const bool is_urn = lost->service && strncmp(lost->service, "urn:", 4) == 0 &&
                        !strpbrk(lost->service, " \t\r\n");
    struct file pidf;

    if (!lost->location)
        return;
    must(emcsip_pidf_write("", &lost->location, 1, &pidf.bytes, &pidf.size, NULL));
    carry(subject, is_urn ? lost->service : NULL, "application/pidf+xml", pidf);
    emcsip_free(pidf.bytes);
}

static void take_location(struct subject *subject, struct file file)
{
    emcsip_host *host = &subject->context->host;
    emcsip_pidf *pidf;
    emcsip_error error;

    if (host->location)
        quit(EXIT_USAGE, "%s is a PIDF-LO itself, so --location has no place", subject->path);
    demand(subject, emcsip_pidf_read(file.bytes, file.size, &pidf, &error), &error);
    emcsip_pidf_free(pidf);
    host->location = file.bytes;
    host->location_size = file.size;
}

static void take_xml(struct subject *subject, struct file file)
{
    const int64_t now_ms = subject->context->host.now_ms;
    emcsip_control *control = NULL;
    emcsip_data_block *block = NULL;
    emcsip_error error;

    if (claims(subject, emcsip_control_read(file.bytes, file.size, &control, &error), &error)) {
        emcsip_control_free(control);
        carry(subject, NULL, EMCSIP_CONTROL_TYPE, file);
    } else if (claims(subject, emcsip_data_block_read(file.bytes, file.size, &block, &error),
                      &error)) {
        emcsip_data_block_free(block);
        carry(subject, NULL, "application/EmergencyCallData.Block+xml",
              file); /* the root says which */
    } else if (claims(subject,
                      emcsip_lost_read(file.bytes, file.size, now_ms, &subject->lost, &error),
                      &error)) {
        take_lost(subject);
    } else if (!claims(subject, emcsip_held_read(file.bytes, file.size, &subject->held, &error),
                       &error) ||
               (subject->held->kind == EMCSIP_HELD_RESPONSE &&
                (subject->held->location_count || !subject->held->uri_count))) {
        take_location(subject, file);
    }
}

static void take_msd(struct subject *subject, struct file file, bool is_base64)
{
    emcsip_part part = EMCSIP_PART_INIT;
    emcsip_msd msd = EMCSIP_MSD_INIT;
    emcsip_error error;

    carry(subject, NULL,
          is_base64 ? EMCSIP_MSD_TYPE "\r\nContent-Transfer-Encoding: base64" : EMCSIP_MSD_TYPE,
          file);
    emcsip_message_part_at(subject->message, 0, &part);
    demand(subject, emcsip_msd_read(part.content, part.content_size, &msd, &error), &error);
}

/* Turns "03 24 10", "0x03, 0x24" or "03:24" into its bytes, in place. Fails for any other text. */
static bool unhex(struct file *text)
{
    const size_t length = strspn(text->bytes, "0123456789abcdefABCDEFxX ,:-\t\r\n");
    size_t count = 0;

    if (length < text->size || text->bytes[strspn(text->bytes, " \t\r\n")] != '0')
        return false;
    for (const char *at = text->bytes; *at; at++) {
        if (isxdigit((unsigned char)at[0]) && isxdigit((unsigned char)at[1])) {
            const char pair[] = {at[0], at[1], '\0'};

            text->bytes[count++] = (char)strtol(pair, NULL, 16);
            at++;
        }
    }
    text->size = count;
    return true;
}

/* An MSD starts with a small number, which in base 64 makes an A. */
static bool is_msd_in_base64(const char *start)
{
    static const char digits[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/=";
    enum { SHORTEST = 40 };

    return start[0] == 'A' && strspn(start, digits) >= SHORTEST;
}

static void take_message(struct subject *subject, struct file file)
{
    struct file picked;
    size_t count;

    if (trace_pick(file.bytes, file.size, &picked.bytes, &picked.size, &count)) {
        subject->context->blocks[subject->context->block_count++] = picked.bytes;
        file = picked;
        if (count > 1)
            (void)fprintf(stderr,
                          "%s has %zu messages, and this is about one; emcsip check reads all\n",
                          subject->path, count);
    }
    subject->message = message_in(subject->context, subject->path, file);
    subject->is_document = false;
}

static void take_file(struct subject *subject, struct file file)
{
    struct file text;

    must(emcsip_decode_text(file.bytes, file.size, &text.bytes, &text.size, NULL));
    subject->context->blocks[subject->context->block_count++] = text.bytes;

    char *start = text.bytes + strspn(text.bytes, " \t\r\n");
    const bool is_http = strncmp(start, "POST /", 6) == 0 || strncmp(start, "HTTP/", 5) == 0;
    char *body = is_http ? strstr(start, "\n<") : NULL;
    const bool is_tag = start[0] == '<' && start[1] != '-'; /* Asterisk's traces start with <--- */

    if (file.size && file.bytes[0] > 0 && file.bytes[0] < '\t')
        take_msd(subject, file, false);
    else if (is_tag)
        take_xml(subject, file);
    else if (body)
        take_xml(subject, (struct file){body, strlen(body)});
    else if (unhex(&text))
        take_msd(subject, text, false);
    else if (is_msd_in_base64(start))
        take_msd(subject, text, true);
    else
        take_message(subject, file);
}

/* What a LoST or HELD document says takes the place of what the library found without it. */
static void add_document(const struct subject *subject, emcsip_result *result, emcsip_facts *facts)
{
    const emcsip_lost *lost = subject->lost;

    if (lost) {
        facts->service = lost->service;
        if (!facts->emergency && !facts->test) {
            facts->psaps = lost->psaps;
            facts->psap_count = lost->psap_count;
            result->psap = lost->psap_count ? lost->psaps[0]->uri : NULL;
            result->evidence = EMCSIP_EVIDENCE_LOST;
        }
        if (lost->warning_count) {
            result->warnings = lost->warnings;
            result->warning_count = lost->warning_count;
        }
    }
    if (subject->held) {
        facts->location_uris = subject->held->uris;
        facts->location_uri_count = subject->held->uri_count;
    }
    result->facts = facts;
}

static void show(const struct subject *subject, emcsip_result result)
{
    const emcsip_held *held = subject->held;
    const bool is_only_location = held && held->kind == EMCSIP_HELD_RESPONSE && !held->uri_count;
    emcsip_facts facts = *result.facts;

    add_document(subject, &result, &facts);
    if (subject->context->options.json) {
        json_t *object = facts_as_json(subject->context, &result);

        if (subject->lost)
            json_object_set_new(object, "lost", lost_as_json(subject->lost));
        if (held && !is_only_location)
            json_object_set_new(object, "held", held_as_json(held));
        print_json(object);
        return;
    }
    if (subject->lost)
        print_lost(subject->lost);
    else if (held && !is_only_location)
        print_held(held);
    else if (!subject->is_document || !subject->message)
        print_service(&facts);
    if (subject->lost && facts.psaps == subject->lost->psaps)
        facts.psap_count = 0; /* they were shown as mappings */
    print_facts(&result);
}

static void run_inspect(struct context *context)
{
    struct subject subject = {
        .context = context, .path = context->options.arguments[0], .is_document = true};
    emcsip_result *result;

    set_up(context, 0, NULL);
    take_file(&subject, input_file(context, subject.path));
    must(emcsip_inspect(context->policy, fresh_host(context), subject.message, &result));
    show(&subject, *result);
    emcsip_result_free(result);
    emcsip_lost_free(subject.lost);
    emcsip_held_free(subject.held);
}

static const struct command commands[] = {
    {"inspect", "FILE", run_inspect, 0, "what a message, trace, PIDF-LO, MSD or the like says"},
};

const struct verbs inspect_verbs = {commands, COUNT_OF(commands), NULL, 0};
