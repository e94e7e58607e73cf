#include "harness.h"

#include <stdio.h>
#include <strings.h>

const char plain_invite[] =
    "INVITE urn:service:sos SIP/2.0\nVia: SIP/2.0/UDP e;branch=z9hG4bK1\nRoute: <sip:e;lr>\n"
    "From: <sip:a@b>;tag=t\nTo: <urn:service:sos>\nCall-ID: c\nCSeq: 1 INVITE\n"
    "Contact: <sip:u>;+sip.instance=\"<urn:gsma:imei:35209900-176148-0>\"\n"
    "Geolocation-Routing: yes\nContent-Type: application/pidf+xml\n\n"
    "<presence><tuple><geopriv><location-info><Point><pos>1 1</pos></Point></location-info>"
    "</geopriv></tuple></presence>";

void broken(const char *file, int line, const char *condition)
{
    (void)fprintf(stderr, "%s:%d: %s does not hold\n", file, line, condition);
    abort();
}

bool next_piece(struct input *input, struct input *piece)
{
    if (input->size == 0)
        return false;

    const char *end = memmem(input->at, input->size, "\n~~\n", 4);
    const size_t taken = end ? (size_t)(end - input->at) + 4 : input->size;
    *piece = (struct input){input->at, end ? taken - 3 : taken};
    *input = (struct input){input->at + taken, input->size - taken};
    return true;
}

emcsip_message *message_from(struct input piece)
{
    emcsip_message *message = NULL;

    emcsip_message_from_text(piece.at, piece.size, &message, NULL);
    return message;
}

emcsip_message *message_of(const char *text)
{
    return message_from((struct input){text, strlen(text)});
}

static const struct {
    char letter; /* 0 for always */
    const char *key;
    const char *value;
} settings[] = {
    {0, "network.domain", "n.example"},
    {0, "ecscf.uri", "sip:e"},
    {0, "ecscf.default_psap", "sip:default@p"},
    {0, "ecscf.authorised_lrfs", "l"},
    {0, "ecscf.eatf_return_uri", "sip:back@e"},
    {0, "lrf.uri", "sip:l"},
    {0, "lrf.default_psap", "sip:last@p"},
    {0, "lrf.references", "tel:+10..tel:+12"},
    {0, "lrf.location_url", "https://l/{token}"},
    {0, "lrf.ecscfs", "sip:e"},
    {0, "lrf.supl_event", "supl"},
    {'a', "network.geolocation_routing", "absent_allows"},
    {'b', "ecscf.bgcf", "sip:bgcf"},
    {'c', "ecscf.cpc", "yes"},
    {'e', "ecscf.eatf", "sip:eatf"},
    {'i', "ecscf.ibcf", "sip:ibcf"},
    {'l', "ecscf.lrf", "sip:l"},
    {'n', "ecscf.non_dialable_callback", "yes"},
    {'o', "ecscf.oli", "62"},
    {'p', "ecscf.privacy", "honour"},
    {'q', "ecscf.contact_order", "q"},
    {'s', "ecscf.session_expires", "600"},
    {'1', "lrf.location", "external_body"},
    {'2', "lrf.location", "contact_reference"},
    {'3', "lrf.location", "contact_value"},
    {'4', "lrf.location", "header_reference"},
    {'5', "lrf.location", "header_value"},
};

enum { SETTING_COUNT = sizeof settings / sizeof settings[0] };
_Static_assert(SETTING_COUNT <= 64, "shared_policy() has one bit for each setting");

static bool is_chosen(size_t setting, struct input options)
{
    return !settings[setting].letter ||
           (options.size && memchr(options.at, settings[setting].letter, options.size));
}

emcsip_policy *policy_with(struct input options)
{
    emcsip_policy *policy;

    MUST(emcsip_policy_new(&policy));
    for (size_t i = 0; i < SETTING_COUNT; i++)
        if (is_chosen(i, options))
            MUST(emcsip_policy_set(policy, settings[i].key, settings[i].value, NULL));
    MUST(emcsip_policy_check(policy, EMCSIP_ROLE_ECSCF | EMCSIP_ROLE_LRF | EMCSIP_ROLE_UE, NULL));
    return policy;
}

const emcsip_policy *shared_policy(struct input options)
{
    static struct {
        uint64_t chosen;
        emcsip_policy *policy;
    } cache[4093];
    uint64_t chosen = 0;

    for (size_t i = 0; i < SETTING_COUNT; i++)
        chosen |= (uint64_t)is_chosen(i, options) << i;

    const size_t slot = chosen % (sizeof cache / sizeof cache[0]);
    if (cache[slot].chosen != chosen) {
        emcsip_policy_free(cache[slot].policy);
        cache[slot].policy = policy_with(options);
        cache[slot].chosen = chosen;
    }
    return cache[slot].policy;
}

static emcsip_status select_two(void *data, const emcsip_query *query, emcsip_ranking *ranking)
{
    static const emcsip_psap psaps[] = {
        {.size = sizeof psaps[0],
         .uri = "sip:near@p",
         .evidence = EMCSIP_EVIDENCE_GEODETIC,
         .share = 1,
         .needs_ibcf = true},
        {.size = sizeof psaps[0], .uri = "tel:+431", .evidence = EMCSIP_EVIDENCE_CELL}};

    (void)data;
    for (size_t i = 0; i < 2 && query->location_count + query->cell_count; i++)
        emcsip_ranking_add(ranking, &psaps[i]);
    return EMCSIP_OK;
}

static emcsip_host host;

void rewind_host(void)
{
    host = (emcsip_host){.size = sizeof host,
                         .now_ms = 1772366400000,
                         .random = {1},
                         .selector = select_two,
                         .source = "l"};
}

emcsip_host *next_host(void)
{
    host.now_ms += 10;
    return &host;
}

static bool is_one_line(const char *text, size_t length)
{
    return !memchr(text, '\r', length) && !memchr(text, '\n', length) && !memchr(text, 0, length);
}

static void check_edits(const emcsip_result *result, const emcsip_message *edited)
{
    size_t size;
    const char *old = emcsip_message_bytes(edited, &size);
    const char *new = result->message;
    size_t done = 0;

    for (const emcsip_edit *edit = result->edits; edit && edit < result->edits + result->edit_count;
         edit++) {
        const bool is_in_start_line =
            edit->kind == EMCSIP_EDIT_URI || edit->kind == EMCSIP_EDIT_REASON;
        const size_t end = is_in_start_line || edit->length < 2 ? 0 : 2;

        ENSURE(edit->offset >= done && memcmp(new, old + done, edit->offset - done) == 0);
        new += edit->offset - done;
        ENSURE(memcmp(new, edit->text, edit->length) == 0);
        ENSURE(!edit->step || edit->kind == EMCSIP_EDIT_BODY ||
               is_one_line(new, edit->length - end));
        new += edit->length;
        done = edit->offset + edit->removed;
    }
    ENSURE(done <= size && new + (size - done) == result->message + result->message_size);
    ENSURE(memcmp(new, old + done, size - done) == 0);
}

static bool has_known_name(const char *line)
{
    /* clang-format off */
    static const char *const names[] = {
        "Via:", "Route:", "Record-Route:", "From:", "To:", "Call-ID:", "CSeq:", "Contact:",
        "Max-Forwards:", "Content-Length:", "Content-Type:", "Event:", "Expires:", "Accept:",
        "Allow-Events:", "Subscription-State:", "Min-SE:", "Response-Source:",
        "P-Asserted-Identity:", "P-Charging-Vector:", "Geolocation:",
        "P-Charging-Function-Addresses:", "Geolocation-Routing:", "Supported:",
        "P-Preferred-Identity:", "P-Preferred-Service:", "Accept-Contact:",
        "P-Access-Network-Info:", "Recv-Info:", "Info-Package:", "Call-Info:",
        "Content-Disposition:", "Content-ID:", "Target-Dialog:", "Priority:", "SIP-ETag:",
        "Retry-After:", "Warning:", "Allow:", "Require:"};
    /* clang-format on */

    for (size_t i = 0; i < sizeof names / sizeof names[0]; i++)
        if (*line == *names[i] && strncmp(line, names[i], strlen(names[i])) == 0)
            return true;
    return false;
}

/* A message that the library built has only lines that the library writes. */
static void check_lines(const char *message)
{
    for (const char *line = message, *end; (end = strstr(line, "\r\n")) != line; line = end + 2) {
        ENSURE(end && is_one_line(line, (size_t)(end - line)));
        ENSURE(line == message || has_known_name(line));
    }
}

emcsip_message *check_result(const emcsip_result *result, const emcsip_message *edited)
{
    emcsip_message *again = NULL;
    size_t length;
    size_t body_size;

    for (size_t i = 0; i < result->warning_count; i++)
        ENSURE(is_one_line(result->warnings[i].text, strlen(result->warnings[i].text)));
    ENSURE((result->action == EMCSIP_ACTION_NONE) == !result->message);
    if (!result->message)
        return NULL;
    if (edited)
        check_edits(result, edited);
    else
        check_lines(result->message);

    /* What was just within a limit may be past it with the lines that were added. */
    const emcsip_status status =
        emcsip_message_from_wire(result->message, result->message_size, &again, NULL);
    if (status == EMCSIP_ERR_LIMIT)
        return NULL;
    MUST(status);
    ENSURE(emcsip_message_status(again) == result->status);

    const char *declared = emcsip_message_header(again, "Content-Length", 0, &length);
    const char *body = emcsip_message_body(again, &body_size);
    const char *bytes = emcsip_message_bytes(again, &length);
    ENSURE(body_size ? body + body_size == bytes + length : bytes[length - 1] == '\n');
    ENSURE(!declared || strtoull(declared, NULL, 10) == body_size);
    return again;
}

bool check_and_free(emcsip_result *result)
{
    const bool sent = result->message != NULL;

    emcsip_message_free(check_result(result, NULL));
    emcsip_result_free(result);
    return sent;
}

void drain(const emcsip_policy *policy, emcsip_notifier *notifier, emcsip_pool *pool)
{
    emcsip_result *result;

    for (bool more = notifier; more; more = check_and_free(result))
        MUST(emcsip_notifier_poll(policy, &host, notifier, &result));
    for (bool more = pool; more; more = check_and_free(result))
        MUST(emcsip_lrf_poll(policy, &host, pool, &result));
    ENSURE(!notifier || emcsip_notifier_due(notifier) > host.now_ms);
    ENSURE(!pool || emcsip_pool_due(pool) > host.now_ms);
}
