#include "support/rig.h"

#include <libxml/xmlschemas.h>
#include <strings.h>

struct rig rig;

static struct possession {
    void *block;
    void (*release)(void *);
} * possessions;
static size_t possession_count;
static uint64_t generator;
static uint64_t random_counter;

void *owned(void *block, void (*release)(void *))
{
    if (possession_count % 256 == 0) {
        struct possession *grown = realloc(possessions, (possession_count + 256) * sizeof *grown);
        assert_non_null(grown);
        possessions = grown;
    }
    possessions[possession_count++] = (struct possession){block, release};
    return block;
}

static void free_message(void *message)
{
    emcsip_message_free(message);
}

static void free_result(void *result)
{
    emcsip_result_free(result);
}

static emcsip_status select_psaps(void *data, const emcsip_query *query, emcsip_ranking *ranking)
{
    (void)data;
    rig.locations_seen = query->location_count;
    rig.cells_seen = query->cell_count;
    snprintf(rig.service_seen, sizeof rig.service_seen, "%s", query->service);
    for (size_t i = 0; i < 4 && rig.psaps[i]; i++)
        emcsip_ranking_add(ranking, &(emcsip_psap){.size = sizeof(emcsip_psap),
                                                   .uri = rig.psaps[i],
                                                   .evidence = EMCSIP_EVIDENCE_CELL,
                                                   .needs_ibcf = rig.psaps_need_ibcf,
                                                   .as_request_uri = rig.psaps_want_request_uri});
    for (size_t i = 0; i < 2 && rig.test_psaps[i]; i++)
        emcsip_ranking_add(
            ranking,
            &(emcsip_psap){.size = sizeof(emcsip_psap), .uri = rig.test_psaps[i], .test = true});
    return EMCSIP_OK;
}

void reset_rig(void)
{
    while (possession_count) {
        possession_count--;
        possessions[possession_count].release(possessions[possession_count].block);
    }
    emcsip_result_free(rig.result);
    emcsip_pool_free(rig.pool);
    emcsip_notifier_free(rig.notifier);
    emcsip_call_free(rig.call);
    emcsip_policy_free(rig.policy);

    rig = (struct rig){
        .host = {.size = sizeof rig.host, .now_ms = START_MS, .selector = select_psaps}};
    random_counter = 0;
    assert_ok(emcsip_policy_new(&rig.policy));
    assert_ok(emcsip_call_new(NULL, &rig.call));
    assert_ok(emcsip_notifier_new(NULL, &rig.notifier));
    set("network.domain=example.net\n"
        "ecscf.uri=sip:ecscf.example.net\necscf.default_psap=sip:default@psap.example\n"
        "lrf.uri=sip:lrf.example.net\nlrf.default_psap=sip:last@psap.example");
}

static char *vformat(const char *format, va_list arguments)
{
    char *text = NULL;

    assert_true(vasprintf(&text, format, arguments) >= 0);
    return owned(text, free);
}

const char *format(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const char *text = vformat(format, arguments);
    va_end(arguments);
    return text;
}

void set(const char *settings)
{
    char *rest = owned(strdup(settings), free);
    emcsip_error error;

    for (char *value; (value = strsep(&rest, "\n"));) {
        const char *key = strsep(&value, "=");
        if (emcsip_policy_set(rig.policy, key, value, &error) != EMCSIP_OK)
            fail_msg("%s", error.text);
    }
    if (emcsip_policy_check(rig.policy, EMCSIP_ROLE_ECSCF | EMCSIP_ROLE_LRF | EMCSIP_ROLE_UE,
                            &error))
        fail_msg("%s", error.text);
}

const emcsip_host *host(void)
{
    random_counter++;
    memcpy(rig.host.random, &random_counter, sizeof random_counter);
    return &rig.host;
}

emcsip_pool *pool(void)
{
    if (!rig.pool)
        assert_ok(emcsip_pool_new(rig.policy, NULL, &rig.pool));
    return rig.pool;
}

void wait_s(int64_t seconds)
{
    rig.host.now_ms += seconds * 1000;
}

const emcsip_message *wire(const void *bytes, size_t size)
{
    emcsip_message *message;
    emcsip_error error;

    if (emcsip_message_from_wire(bytes, size, &message, &error) != EMCSIP_OK)
        fail_msg("%s", error.text);
    return owned(message, free_message);
}

const emcsip_message *message(const char *pattern, ...)
{
    va_list arguments;

    va_start(arguments, pattern);
    const char *text = vformat(pattern, arguments);
    va_end(arguments);

    char *crlf = owned(calloc(2, strlen(text) + 1), free);
    for (char *end = crlf; *text; *end++ = *text++)
        if (*text == '\n')
            *end++ = '\r';
    const char *blank = strstr(crlf, "\r\n\r\n");
    assert_non_null(blank);
    text = format("%.*s\r\nContent-Length: %zu%s", (int)(blank - crlf), crlf, strlen(blank + 4),
                  blank);
    return wire(text, strlen(text));
}

const emcsip_message *request_with(const char *method, const char *uri, const char *lines,
                                   const char *body)
{
    return message("%s %s SIP/2.0\nVia: SIP/2.0/UDP pcscf.example.net;branch=z9hG4bK1\n"
                   "From: <sip:alice@example.net>;tag=caller\nTo: <%s>\nCall-ID: call@ue\n"
                   "CSeq: 7 %s\n%s\n%s",
                   method, uri, uri, method, lines, body);
}

const emcsip_message *invite(const char *lines)
{
    return request_with("INVITE", "urn:service:sos",
                        format("%sContent-Type: application/sdp\n", lines), SDP);
}

const emcsip_message *located_invite(const char *lines)
{
    return request_with("INVITE", "urn:service:sos",
                        format("%sGeolocation: <cid:here@ue>\n" MULTIPART, lines), LOCATED_BODY);
}

const emcsip_message *response_to(const emcsip_message *request, int status, const char *lines,
                                  const char *body)
{
    static const char *const names[] = {"Via", "From", "Call-ID", "CSeq", "To"};
    const char *head = format("SIP/2.0 %d Whatever", status);
    const char *value = "";
    size_t length = 0;

    EACH (names, i) {
        value = emcsip_message_header(request, names[i], 0, &length);
        head = format("%s\n%s: %.*s", head, names[i], (int)length, value ? value : "");
    }
    const bool tagged = status == 100 || memmem(value, length, ";tag=", 5);
    return message("%s%s\n%s\n%s", head, tagged ? "" : ";tag=psap", lines, body);
}

const emcsip_message *in_dialog(const char *method, bool from_caller, const char *lines)
{
    const char *caller = "<sip:alice@example.net>;tag=caller";
    const char *psap = "<urn:service:sos>;tag=psap";

    return message(
        "%s sip:peer@192.0.2.1 SIP/2.0\nVia: SIP/2.0/UDP peer;branch=z9hG4bK2\n" OWN_ROUTE
        "From: %s\nTo: %s\nCall-ID: call@ue\nCSeq: %d %s\n%s\n",
        method, from_caller ? caller : psap, from_caller ? psap : caller, from_caller ? 20 : 500,
        method, lines);
}

const emcsip_message *sent(void)
{
    assert_non_null(rig.result->message);
    return wire(rig.result->message, rig.result->message_size);
}

emcsip_result **result(void)
{
    owned(rig.result, free_result);
    rig.result = NULL;
    return &rig.result;
}

static void check_edits(const emcsip_message *request, const emcsip_message *response)
{
    const emcsip_result *result = rig.result;
    size_t size;
    size_t done = 0;

    if (result->action != EMCSIP_ACTION_FORWARD && result->action != EMCSIP_ACTION_RELAY) {
        assert_int_equal(result->edit_count, 0);
        return;
    }
    const char *old =
        emcsip_message_bytes(result->action == EMCSIP_ACTION_RELAY ? response : request, &size);
    char *spliced = owned(malloc(size + result->message_size), free);
    char *end = spliced;
    for (size_t i = 0; i < result->edit_count; i++) {
        const emcsip_edit *edit = &result->edits[i];

        assert_true(edit->offset >= done && edit->offset + edit->removed <= size);
        end = mempcpy(mempcpy(end, old + done, edit->offset - done), edit->text, edit->length);
        done = edit->offset + edit->removed;
    }
    end = mempcpy(end, old + done, size - done);
    assert_int_equal(end - spliced, result->message_size);
    assert_memory_equal(spliced, result->message, result->message_size);
}

static void conclude(const emcsip_message *request, const emcsip_message *response)
{
    check_edits(request, response);
    assert_ok(emcsip_notifier_observe(rig.policy, host(), rig.notifier, rig.call));
}

void route(const emcsip_message *request)
{
    size_t length;
    const char *to = emcsip_message_header(request, "To", 0, &length);

    if ((!to || !memmem(to, length, ";tag=", 5)) &&
        strcmp(emcsip_message_method(request), "CANCEL") != 0)
        rig.request = request;
    assert_ok(emcsip_ecscf_request(rig.policy, host(), rig.call, request, result()));
    conclude(request, NULL);
}

void relay(const emcsip_message *request, const emcsip_message *response)
{
    assert_ok(emcsip_ecscf_response(rig.policy, host(), rig.call, request, response, result()));
    conclude(request, response);
}

void respond(int status, const char *lines)
{
    relay(rig.request, response_to(rig.request, status, lines, ""));
}

void time_out(void)
{
    assert_ok(emcsip_ecscf_timeout(rig.policy, host(), rig.call, rig.request, result()));
    conclude(rig.request, NULL);
}

void respond_as(const char *tag, int status, const char *lines)
{
    const char *text = emcsip_message_bytes(response_to(rig.request, status, lines, ""), NULL);
    const char *at = strstr(text, ";tag=psap");

    assert_non_null(at);
    text = format("%.*s;tag=%s%s", (int)(at - text), text, tag, at + strlen(";tag=psap"));
    relay(rig.request, wire(text, strlen(text)));
}

void give_up(void)
{
    assert_ok(emcsip_ecscf_unreachable(rig.policy, host(), rig.call, rig.request, result()));
    conclude(rig.request, NULL);
}

void new_call(void)
{
    emcsip_call_free(rig.call);
    assert_ok(emcsip_call_new(NULL, &rig.call));
}

void reload_call(void)
{
    void *bytes;
    size_t size;

    assert_ok(emcsip_call_save(rig.call, &bytes, &size));
    emcsip_call_free(rig.call);
    assert_ok(emcsip_call_load(NULL, owned(bytes, emcsip_free), size, &rig.call, NULL));
}

void run_lrf(const emcsip_message *request)
{
    assert_ok(emcsip_lrf_request(rig.policy, host(), pool(), request, result()));
}

/* These three read the bytes themselves, so that the library's reader cannot hide a fault. */

const char *header(const char *name)
{
    const char *joined = NULL;
    const size_t length = strlen(name);

    assert_non_null(rig.result->message);
    for (const char *line = rig.result->message; strncmp(line, "\r\n", 2) != 0;
         line = strchr(line, '\n') + 1) {
        if (strncasecmp(line, name, length) != 0 || line[length] != ':')
            continue;
        const char *value = line + length + 1 + strspn(line + length + 1, " ");
        joined = format("%s%s%.*s", joined ? joined : "", joined ? " | " : "",
                        (int)strcspn(value, "\r\n"), value);
    }
    return joined;
}

const char *first_line(void)
{
    assert_non_null(rig.result->message);
    return format("%.*s", (int)strcspn(rig.result->message, "\r"), rig.result->message);
}

const char *body(void)
{
    const char *start = strstr(rig.result->message, "\r\n\r\n") + 4;

    assert_int_equal(atol(header("Content-Length")),
                     rig.result->message_size - (size_t)(start - rig.result->message));
    return start;
}

const char *step(const char *id)
{
    assert_non_null(emcsip_step_find(id));
    for (size_t i = 0; i < rig.result->step_count; i++) {
        if (strcmp(rig.result->steps[i].id, id) == 0) {
            assert_true(strlen(rig.result->steps[i].reason) > 0);
            return rig.result->steps[i].applied ? "applied" : "skipped";
        }
    }
    return "absent";
}

const char *warnings(void)
{
    const char *all = "";

    for (size_t i = 0; i < rig.result->warning_count; i++)
        all = format("%s%s\n", all, rig.result->warnings[i].text);
    return all;
}

const emcsip_facts *facts_of(const emcsip_message *message)
{
    const emcsip_host bare = EMCSIP_HOST_INIT;

    assert_ok(emcsip_inspect(rig.policy, &bare, message, result()));
    return rig.result->facts;
}

/* Each is read once, and kept for the whole program. */
static xmlSchemaPtr schema_at(const char *path)
{
    static struct {
        char path[128];
        xmlSchemaPtr schema;
    } known[16];

    EACH (known, i) {
        if (!known[i].schema) {
            xmlSchemaParserCtxtPtr parser = xmlSchemaNewParserCtxt(shared_path(path));

            known[i].schema = xmlSchemaParse(parser);
            xmlSchemaFreeParserCtxt(parser);
            assert_non_null(known[i].schema);
            snprintf(known[i].path, sizeof known[i].path, "%s", path);
        }
        if (strcmp(known[i].path, path) == 0)
            return known[i].schema;
    }
    fail_msg("there is no room for the schema %s", path);
}

void assert_valid(const char *xml, size_t size, const char *schema_path)
{
    xmlSchemaPtr schema = schema_at(schema_path);
    xmlDocPtr document = xmlReadMemory(xml, (int)size, NULL, NULL, XML_PARSE_NONET);
    xmlSchemaValidCtxtPtr validator = xmlSchemaNewValidCtxt(schema);
    if (!document || xmlSchemaValidateDoc(validator, document) != 0)
        fail_msg("not valid:\n%.*s", (int)size, xml);
    xmlSchemaFreeValidCtxt(validator);
    xmlFreeDoc(document);
}

void seed(uint64_t value)
{
    generator = value * 0x9E3779B97F4A7C15 + 1;
}

uint64_t draw(uint64_t limit)
{
    generator = generator * 6364136223846793005 + 1442695040888963407;
    return ((generator ^ generator >> 29) * 0xBF58476D1CE4E5B9 >> 11) % limit;
}
