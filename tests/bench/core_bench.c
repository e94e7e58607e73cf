/* Usage: core_bench MESSAGE. The library against libosip2 and libxml2 on that request. */
#include "bench.h"

#include <libxml/parser.h>
#include <osipparser2/osip_parser.h>

static const char *bytes;
static size_t size;
static const char *pidf;
static size_t pidf_size;
static osip_message_t *parsed;
static emcsip_policy *policy;
static emcsip_pool *pool;

static void osip_floor(void *unused)
{
    osip_message_t *sip;
    char *text;
    size_t length;

    (void)unused;
    osip_message_init(&sip);
    MUST(osip_message_parse(sip, bytes, size) == 0 &&
         osip_message_to_str(sip, &text, &length) == 0);
    osip_free(text);
    osip_message_free(sip);
}

/* With an osip_message_t it goes from that to a new one; else from bytes to bytes. */
static void ecscf(void *sip)
{
    emcsip_message *request;
    emcsip_call *call;
    emcsip_result *result;
    osip_message_t *out;

    MUST((sip ? emcsip_message_from_osip(sip, &request, NULL)
              : emcsip_message_from_wire(bytes, size, &request, NULL)) == 0);
    MUST(emcsip_call_new(NULL, &call) == 0);
    MUST(emcsip_ecscf_request(policy, bench_host(), call, request, &result) == 0 &&
         result->message);
    if (sip) {
        MUST(emcsip_result_to_osip(result, &out) == 0);
        osip_message_free(out);
    }
    emcsip_result_free(result);
    emcsip_call_free(call);
    emcsip_message_free(request);
}

static void *clone_parsed(void)
{
    osip_message_t *sip;

    MUST(osip_message_clone(parsed, &sip) == 0);
    return sip;
}

static void discard(void *sip)
{
    osip_message_free(sip);
}

static void ecscf_in_place(void *sip)
{
    emcsip_message *request;
    emcsip_call *call;
    emcsip_result *result;

    MUST(emcsip_message_copy_osip(sip, &request, NULL) == 0 && emcsip_call_new(NULL, &call) == 0);
    MUST(emcsip_ecscf_request(policy, bench_host(), call, request, &result) == 0);
    MUST(emcsip_result_apply(result, request, sip) == 0);
    emcsip_result_free(result);
    emcsip_call_free(call);
    emcsip_message_free(request);
}

/* The identifier is freed again, so that each round takes a new one. */
static void lrf(void *unused)
{
    const emcsip_host *host = bench_host();
    emcsip_message *request;
    emcsip_result *result;

    (void)unused;
    MUST(emcsip_message_from_wire(bytes, size, &request, NULL) == 0);
    MUST(emcsip_lrf_request(policy, host, pool, request, &result) == 0 && result->reference);
    MUST(emcsip_pool_release(pool, result->reference, host->now_ms) == 0);
    emcsip_result_free(result);
    emcsip_message_free(request);
}

static void read_location(void *unused)
{
    emcsip_pidf *document;

    (void)unused;
    MUST(emcsip_pidf_read(pidf, pidf_size, &document, NULL) == 0);
    emcsip_pidf_free(document);
}

static void dom_floor(void *unused)
{
    xmlDocPtr document = xmlReadMemory(pidf, (int)pidf_size, NULL, NULL, XML_PARSE_NONET);

    (void)unused;
    MUST(document);
    xmlFreeDoc(document);
}

static emcsip_message *read_request(const char *path)
{
    static char text[4 * EMCSIP_MAX_MESSAGE_SIZE];
    FILE *file = fopen(path, "rb");
    emcsip_message *message = NULL;
    emcsip_error error = {0, "cannot be opened"};

    if (!file ||
        emcsip_message_from_text(text, fread(text, 1, sizeof text, file), &message, &error)) {
        fprintf(stderr, "%s: %s\n", path, error.text);
        exit(1);
    }
    fclose(file);
    return message;
}

int main(int argc, char **argv)
{
    const struct task floor = {osip_floor, NULL};

    MUST(argc == 2);
    const emcsip_message *request = read_request(argv[1]);
    bytes = emcsip_message_bytes(request, &size);
    pidf = emcsip_message_part(request, "application/pidf+xml", 0, &pidf_size);
    policy = bench_policy(NULL, NULL);
    MUST(emcsip_pool_new(policy, NULL, &pool) == 0);
    osip_trace_initialize(TRACE_LEVEL0, stderr);
    parser_init();
    osip_message_init(&parsed);
    if (osip_message_parse(parsed, bytes, size) != 0) {
        fprintf(stderr, "%s: libosip2 cannot parse it, so there is no floor\n", argv[1]);
        return 1;
    }

    compare("ecscf_parsed", (struct task){ecscf, parsed}, floor);
    compare_on("ecscf_in_place", &(struct inputs){clone_parsed, discard},
               (struct task){ecscf_in_place, NULL}, floor);
    compare("ecscf_wire", (struct task){ecscf, NULL}, floor);
    compare("lrf_wire", (struct task){lrf, NULL}, floor);
    if (pidf)
        compare("pidf_read", (struct task){read_location, NULL}, (struct task){dom_floor, NULL});
    else
        fprintf(stderr, "%s has no PIDF-LO, so there is no pidf_read\n", argv[1]);
    compare_pools();
    compare_sizes();
    return 0;
}
