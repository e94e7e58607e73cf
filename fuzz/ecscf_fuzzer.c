/* A call at the E-CSCF. The pieces are policy options, the request, and then whatever follows:
 * responses, further requests, and anything else for a timeout. */
#include "harness.h"

#include <stdio.h>
#include <strings.h>

struct flow {
    const emcsip_policy *policy;
    emcsip_call *call;
    emcsip_notifier *notifier;
    emcsip_message *request;
};

static bool has_withheld(const emcsip_result *result)
{
    for (size_t i = 0; i < result->step_count; i++)
        if (strcmp(result->steps[i].id, "5.11.1/privacy") == 0)
            return result->steps[i].applied && strstr(result->steps[i].reason, "withheld");
    return false;
}

/* The caller of the seeds, wherever a mutation has moved the number and the position to. */
#define CALLER "<tel:+13035550142>"
#define NUMBER "3035550142"
#define POSITION ":pos>39.7392"

static void require_no_trace(const char *bytes, size_t size, bool of_number)
{
    const bool tells = size && (memmem(bytes, size, POSITION, strlen(POSITION)) ||
                                (of_number && memmem(bytes, size, NUMBER, strlen(NUMBER))));

    if (tells)
        (void)fwrite(bytes, 1, size, stderr);
    ENSURE(!tells);
}

static bool starts_with_any(const char *line, size_t length, const char *prefixes)
{
    for (size_t size; (size = strcspn(prefixes, " ")); prefixes += size + (prefixes[size] == ' '))
        if (size <= length && strncasecmp(line, prefixes, size) == 0)
            return true;
    return false;
}

/* `exempt` lists how the lines start that no proxy can change. A line that starts with one of
 * `folds` continues the one before it. */
static void require_clean_lines(const char *text, size_t size, const char *exempt,
                                const char *folds, bool of_number)
{
    bool is_exempt = false;

    for (const char *end = text + size; text < end;) {
        const char *feed = memchr(text, '\n', (size_t)(end - text));
        const size_t length = (size_t)((feed ? feed + 1 : end) - text);

        if (!*text || !strchr(folds, *text)) /* a compact name may have white space after it */
            is_exempt =
                starts_with_any(text, length, exempt) || (length > 1 && (uint8_t)text[1] <= ' ');
        if (!is_exempt)
            require_no_trace(text, length, of_number);
        text += length;
    }
}

static bool has_type(const emcsip_part *part, const char *type)
{
    return starts_with_any(part->type, part->type_length, type);
}

static bool is_msd(const emcsip_message *message, const emcsip_part *part)
{
    return has_type(part, EMCSIP_MSD_TYPE) ||
           (part->content_size <= EMCSIP_MAX_MSD_READ && part->content_id &&
            emcsip_message_header(message, "Call-Info", 0, NULL));
}

/* Searches every header line, and every part as it is decoded. doc/privacy.md has what is exempt.
 */
static void require_privacy(const emcsip_message *received, const emcsip_message *sent)
{
    static const char opaque[] =
        "Via Route Record-Route Call-ID CSeq RSeq RAck Content-Length Content-Encoding Replaces "
        "Join Target-Dialog P-Charging- P-Asserted-Identity From To Contact "
        "v: i: l: e: f: t: m:";
    size_t size = 0;
    size_t body_size;
    const char *asserted =
        received ? emcsip_message_header(received, "P-Asserted-Identity", 0, &size) : NULL;
    const bool of_number = size == strlen(CALLER) && memcmp(asserted, CALLER, size) == 0;
    const char *bytes = emcsip_message_bytes(sent, &size);
    const char *fields = strchr(bytes, '\n');
    const bool is_text = strcasecmp(emcsip_message_method(sent), "MESSAGE") == 0;
    emcsip_part part = EMCSIP_PART_INIT;

    emcsip_message_body(sent, &body_size);
    require_clean_lines(fields, size - body_size - (size_t)(fields - bytes), opaque, " \t\r",
                        of_number);
    for (size_t i = 0; emcsip_message_part_at(sent, i, &part); i++) {
        const bool is_sdp = has_type(&part, "application/sdp application/trickle-ice-sdpfrag");
        const bool may_tell = (is_text && has_type(&part, "text/plain")) || is_msd(sent, &part);

        ENSURE(!part.is_location && (!part.is_undecoded || is_sdp));
        if (is_sdp && !part.is_undecoded)
            require_clean_lines(part.content, part.content_size, "v= c= b= t= r= z= k= m=", " \t",
                                of_number);
        else
            require_no_trace(part.content, part.content_size, of_number && !is_sdp && !may_tell);
    }
}

/* Whether the request's one Privacy field is `value`. */
static bool asks_for(const emcsip_message *request, const char *value)
{
    size_t size = 0;
    const char *asked = emcsip_message_header(request, "Privacy", 0, &size);

    return asked && size == strlen(value) && memcmp(asked, value, size) == 0 &&
           !emcsip_message_header(request, "Privacy", 1, NULL);
}

/* The fields that name the caller as a matter of course, when all of that is to be hidden. */
static void require_anonymity(const emcsip_message *sent)
{
    static const char anonymous[] = "\"Anonymous\" <sip:anonymous@anonymous.invalid>";
    size_t size = 0;
    const char *from = emcsip_message_header(sent, "From", 0, &size);

    ENSURE(from && size >= strlen(anonymous) && memcmp(from, anonymous, strlen(anonymous)) == 0);
    ENSURE(!emcsip_message_header(sent, "P-Asserted-Identity", 0, NULL));

    const char *contact = emcsip_message_header(sent, "Contact", 0, &size);
    ENSURE(!contact || !starts_with_any(contact, size, "<sip:+1" NUMBER "@"));
}

/* Of locations only an MSD's is left; and the offer is still there. */
static void require_offer_without_location(const emcsip_policy *policy,
                                           const emcsip_message *received,
                                           const emcsip_message *sent)
{
    static const char *const names[] = {"Geolocation", "P-Access-Network-Info", "Identity",
                                        "Cellular-Network-Info", "P-Preferred-Identity"};
    emcsip_part part = EMCSIP_PART_INIT;
    emcsip_result *seen;

    for (size_t i = 0; i < sizeof names / sizeof names[0]; i++)
        ENSURE(!emcsip_message_header(sent, names[i], 0, NULL));
    MUST(emcsip_inspect(policy, next_host(), sent, &seen));
    ENSURE(seen->facts->location_uri_count + seen->facts->cell_count == 0);
    for (size_t i = 0; i < seen->facts->location_count; i++)
        ENSURE(seen->facts->locations[i]->origin == EMCSIP_ORIGIN_VEHICLE);
    emcsip_result_free(seen);

    for (size_t i = 0; received && emcsip_message_part_at(received, i, &part); i++)
        if (part.type_length == strlen("application/sdp") && has_type(&part, "application/sdp") &&
            starts_with_any(part.content, part.content_size, "v=0\r\n"))
            ENSURE(emcsip_message_part(sent, "application/sdp", 0, NULL));
}

/* Checks and frees a result, and tells whether it was a further attempt. */
static bool conclude(struct flow *flow, emcsip_result *result, const emcsip_message *request,
                     const emcsip_message *response)
{
    const bool forwards = result->action == EMCSIP_ACTION_FORWARD;
    const emcsip_message *received = forwards                                ? request
                                     : result->action == EMCSIP_ACTION_RELAY ? response
                                                                             : NULL;
    emcsip_message *sent = check_result(result, received);

    if (sent && has_withheld(result)) {
        require_privacy(received, sent);
        if (forwards && received && asks_for(received, "id;user"))
            require_anonymity(sent);
        require_offer_without_location(flow->policy, received, sent);
    }
    if (forwards && result->timeout_ms >= 0)
        ENSURE(result->next_hop && emcsip_psap_uri_is_valid(result->next_hop_uri));
    MUST(emcsip_notifier_observe(flow->policy, next_host(), flow->notifier, flow->call));
    drain(flow->policy, flow->notifier, NULL);
    emcsip_message_free(sent);
    emcsip_result_free(result);
    return forwards;
}

static void take_request(struct flow *flow, const emcsip_message *request)
{
    emcsip_result *result;

    if (emcsip_notifier_subscribe(flow->policy, next_host(), flow->notifier, request, &result) ==
        EMCSIP_OK)
        conclude(flow, result, NULL, NULL);
    MUST(emcsip_ecscf_request(flow->policy, next_host(), flow->call, request, &result));
    if (result->facts->emergency)
        ENSURE(result->next_hop || result->status == 422);
    conclude(flow, result, request, NULL);
}

static bool take_answer(struct flow *flow, const emcsip_message *response)
{
    emcsip_result *result;

    if (response && emcsip_notifier_response(flow->policy, next_host(), flow->notifier, response,
                                             &result) == EMCSIP_OK)
        conclude(flow, result, NULL, NULL);

    const emcsip_status status = response
                                     ? emcsip_ecscf_response(flow->policy, next_host(), flow->call,
                                                             flow->request, response, &result)
                                     : emcsip_ecscf_unreachable(flow->policy, next_host(),
                                                                flow->call, flow->request, &result);
    ENSURE(status == EMCSIP_OK || status == EMCSIP_ERR_PRECONDITION);
    return status == EMCSIP_OK && conclude(flow, result, flow->request, response);
}

static void finish(struct flow *flow)
{
    emcsip_result *result;

    for (int attempts = 0; take_answer(flow, NULL); attempts++)
        ENSURE(attempts < 70);
    for (emcsip_party party = EMCSIP_PARTY_CALLER; party <= EMCSIP_PARTY_PSAP; party++)
        if (emcsip_ecscf_release(flow->policy, next_host(), flow->call, party, &result) ==
            EMCSIP_OK)
            conclude(flow, result, NULL, NULL);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct input input = {(const char *)data, size};
    struct input piece = {0};
    struct flow flow = {0};

    rewind_host();
    next_piece(&input, &piece);
    flow.policy = shared_policy(piece);
    MUST(emcsip_call_new(NULL, &flow.call));
    MUST(emcsip_notifier_new(NULL, &flow.notifier));
    for (int count = 0; count < 12 && next_piece(&input, &piece); count++) {
        emcsip_message *message = message_from(piece);
        size_t length = 0;
        const char *bytes = message ? emcsip_message_bytes(message, &length) : "";
        char *before = memcpy(malloc(length + 1), bytes, length);
        const bool is_request = message && !emcsip_message_status(message);

        if (is_request)
            take_request(&flow, message);
        else if (flow.request)
            take_answer(&flow, message);
        ENSURE(memcmp(before, bytes, length) == 0);
        free(before);
        emcsip_message_free(is_request ? flow.request : message);
        flow.request = is_request ? message : flow.request;
    }
    if (flow.request)
        finish(&flow);
    emcsip_message_free(flow.request);
    emcsip_notifier_free(flow.notifier);
    emcsip_call_free(flow.call);
    return 0;
}
