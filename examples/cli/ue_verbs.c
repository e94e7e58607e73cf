/* emcsip ue ... */
#include "cli/cli.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const emcsip_msd *msd_file(struct context *context, const char *path)
{
    static emcsip_msd msd = EMCSIP_MSD_INIT;
    const struct file file = input_file(context, path);
    emcsip_error error;

    if (emcsip_msd_read(file.bytes, file.size, &msd, &error) != EMCSIP_OK)
        quit(EXIT_UNREADABLE, "%s: %s", path, error.text);
    return &msd;
}

static uint64_t cseq_number(const char *value)
{
    char *end;
    const unsigned long long number = strtoull(value, &end, 10);

    if (end == value || *end || number >= INT32_MAX)
        quit(EXIT_USAGE, "--cseq %s: expected a number below 2147483647", value);
    return number;
}

static emcsip_ue_session session_from_keys(struct context *context)
{
    const char *msd = option_value(context, "msd");
    const char *request = option_value(context, "request");
    const char *response = option_value(context, "response");
    const char *cseq = option_value(context, "cseq");
    emcsip_ue_session session = EMCSIP_UE_SESSION_INIT;

    must(emcsip_ue_session_from_policy(context->policy, &session));
    session.msd = msd ? msd_file(context, msd) : NULL;
    session.request = request ? input_message(context, request, A_REQUEST, NULL) : NULL;
    session.response = response ? input_message(context, response, A_RESPONSE, "INVITE") : NULL;
    session.cseq = cseq ? cseq_number(cseq) : 0;
    session.cs_is_untried = option_value(context, "cs") != NULL;
    return session;
}

/* A voice offer at the UE's address, for want of a real one. */
static const char *default_offer(struct context *context, const char *address)
{
    const bool ipv6 = address[0] == '[';
    const int length = (int)strcspn(address + ipv6, ipv6 ? "]" : ":");
    const char *family = ipv6 ? "IP6" : "IP4";
    char *sdp = NULL;

    if (asprintf(&sdp,
                 "v=0\r\no=- 1 1 IN %s %.*s\r\ns=-\r\nc=IN %s %.*s\r\nt=0 0\r\n"
                 "m=audio 49170 RTP/AVP 97 98 101\r\nb=AS:49\r\na=rtpmap:97 AMR-WB/16000\r\n"
                 "a=rtpmap:98 AMR/8000\r\na=rtpmap:101 telephone-event/8000\r\na=sendrecv\r\n",
                 family, length, address + ipv6, family, length, address + ipv6) < 0)
        must(EMCSIP_ERR_MEMORY);
    context->blocks[context->block_count++] = sdp;
    return sdp;
}

/* As UTF-8 with CRLF, however it was saved. */
static const char *saved_offer(struct context *context, const char *path)
{
    const struct file file = input_file(context, path);
    char *text;
    size_t length;

    must(emcsip_decode_text(file.bytes, file.size, &text, &length, NULL));
    char *sdp = grown(NULL, length + 1, 3);
    char *end = sdp;
    char *rest = NULL;

    *end = '\0';
    for (char *line = strtok_r(text, "\r\n", &rest); line; line = strtok_r(NULL, "\r\n", &rest))
        if (line[strspn(line, " \t")])
            end = stpcpy(stpcpy(end, line), "\r\n");
    emcsip_free(text);
    context->blocks[context->block_count++] = sdp;
    if (strncmp(sdp, "v=", 2) != 0)
        quit(EXIT_UNREADABLE, "%s:1: not SDP, which starts with v=", path);
    return sdp;
}

emcsip_ue_session session_for_invite(struct context *context)
{
    emcsip_ue_session session = session_from_keys(context);

    session.sdp = context->options.sdp ? saved_offer(context, context->options.sdp)
                                       : default_offer(context, session.address);
    return session;
}

/* --location stands in for ue.position. The caller frees the document. */
static emcsip_pidf *use_location_file(const struct context *context, emcsip_ue_session *session)
{
    emcsip_pidf *pidf = NULL;
    emcsip_error error = {.text = "it holds no usable location"};
    struct problem problem;

    if (!context->host.location)
        return NULL;
    if (emcsip_pidf_read(context->host.location, context->host.location_size, &pidf, &error) !=
            EMCSIP_OK ||
        pidf->location_count == 0) {
        describe_problem(&problem, context->options.location, error.line, error.text);
        quit(EXIT_UNREADABLE, "%s", problem.text);
    }
    session->location = pidf->locations[0];
    return pidf;
}

static void ue_rlos(struct context *context)
{
    const char *path = context->options.register_response;
    emcsip_ue_session session = session_for_invite(context);
    emcsip_pidf *pidf = use_location_file(context, &session);
    emcsip_result *result;

    session.register_forbidden = !path;
    session.register_response = path ? input_message(context, path, A_RESPONSE, "REGISTER") : NULL;
    const emcsip_status status =
        emcsip_ue_rlos_invite(context->policy, fresh_host(context), &session, &result);
    if (status == EMCSIP_ERR_PRECONDITION)
        quit(EXIT_USAGE, "%s: RLOS needs a 403 whose Response-Source is an S-CSCF",
             path ? path : "");
    must(status);
    add_output(context, result, NULL);
    emcsip_pidf_free(pidf);
}

static void ue_emergency(struct context *context)
{
    const char *service = context->options.arguments[0];
    emcsip_ue_session session = session_for_invite(context);
    emcsip_pidf *pidf = use_location_file(context, &session);
    emcsip_result *result;
    const emcsip_status status = emcsip_ue_emergency_invite(context->policy, fresh_host(context),
                                                            &session, service, &result);

    if (status == EMCSIP_ERR_ARGUMENT && service && !context->options.only)
        quit(EXIT_USAGE, "%s is not an emergency service URN such as urn:service:sos.fire",
             service);
    must(status);
    add_output(context, result, NULL);
    emcsip_pidf_free(pidf);
}

static void ue_outgoing(struct context *context)
{
    const emcsip_ue_session session = session_from_keys(context);
    const emcsip_message *message =
        input_message(context, context->options.arguments[0], ANY_MESSAGE, NULL);
    emcsip_result *result;

    must(emcsip_ue_outgoing(context->policy, fresh_host(context), &session, message, &result));
    add_output(context, result, message);
}

static void ue_response(struct context *context)
{
    const char *path = context->options.arguments[0];
    emcsip_ue_session session = session_from_keys(context);
    emcsip_pidf *pidf = use_location_file(context, &session);
    const emcsip_message *response = input_message(context, path, A_RESPONSE, NULL);
    const char *method = emcsip_message_method(response);
    emcsip_result *result;

    if (!method || (strcasecmp(method, "INVITE") != 0 && strcasecmp(method, "REGISTER") != 0))
        quit(EXIT_USAGE, "%s:1: expected a response to INVITE or REGISTER", path);
    must(emcsip_ue_response(context->policy, fresh_host(context), &session, response, &result));
    add_output(context, result, NULL);
    emcsip_pidf_free(pidf);
}

static void ue_register(struct context *context)
{
    const char *path = context->options.arguments[0];
    const emcsip_ue_session session = session_from_keys(context);
    const emcsip_message *request =
        path ? input_message(context, path, A_REQUEST, "REGISTER") : NULL;
    emcsip_result *result;

    must(emcsip_ue_register(context->policy, fresh_host(context), &session, request, &result));
    add_output(context, result, request);
}

static void must_have_dialog(emcsip_status status)
{
    if (status == EMCSIP_ERR_PRECONDITION)
        quit(EXIT_USAGE, "give the INVITE with --request, and its 1xx or 2xx with --response");
    must(status);
}

static void ue_update(struct context *context)
{
    emcsip_ue_session session = session_from_keys(context);
    emcsip_pidf *pidf = use_location_file(context, &session);
    emcsip_result *result;

    must_have_dialog(emcsip_ue_update(context->policy, fresh_host(context), &session, &result));
    add_output(context, result, NULL);
    emcsip_pidf_free(pidf);
}

static void ue_info(struct context *context)
{
    emcsip_ue_session session = session_from_keys(context);
    emcsip_pidf *pidf = use_location_file(context, &session);
    const emcsip_message *info =
        input_message(context, context->options.arguments[0], A_REQUEST, "INFO");
    emcsip_result *result;

    must_have_dialog(emcsip_ue_info(context->policy, fresh_host(context), &session, info, &result));
    const bool follows = result->advice->send_follow_up;
    add_output(context, result, NULL);
    if (follows) {
        must(emcsip_ue_follow_up(context->policy, fresh_host(context), &session, info, &result));
        add_output(context, result, NULL);
    }
    emcsip_pidf_free(pidf);
}

json_t *advice_as_json(const emcsip_ue_advice *advice)
{
    return json_pack(
        "{s:s?, s:s?, s:s?, s:b, s:b, s:b, s:b, s:s?}", "next", emcsip_ue_next_name(advice->next),
        "service", advice->service, "reason", advice->reason, "is_emergency", advice->is_emergency,
        "send_prack", advice->send_prack, "send_update", advice->send_update, "send_follow_up",
        advice->send_follow_up, "msd_delivery", emcsip_delivery_name(advice->delivery));
}

void print_advice(FILE *stream, const emcsip_ue_advice *advice)
{
    const char *const pieces[][2] = {
        {"it is an emergency", advice->is_emergency ? "" : NULL},
        {"send PRACK", advice->send_prack ? "" : NULL},
        {"send UPDATE", advice->send_update ? "" : NULL},
        {"MSD delivery: ", emcsip_delivery_name(advice->delivery)},
        {"next: ", emcsip_ue_next_name(advice->next)},
        {"call ", advice->service},
        {"reason: ", advice->reason},
    };

    for (size_t i = 0; i < COUNT_OF(pieces); i++) {
        if (pieces[i][1]) {
            (void)fprintf(stream, "; %s", pieces[i][0]);
            print_safely(stream, pieces[i][1], strlen(pieces[i][1]));
        }
    }
}

enum { UE = EMCSIP_ROLE_UE_SESSION };

static const struct command commands[] = {
    {"ue rlos", "", ue_rlos, UE, "the INVITE of L.3.1.7.3.2"},
    {"ue emergency", "[SERVICE-URN]", ue_emergency, UE, "the INVITE of 5.1.6.8, or an eCall's"},
    {"ue register", "[REGISTER]", ue_register, UE, "an emergency REGISTER"},
    {"ue outgoing", "MESSAGE", ue_outgoing, UE, "add the access network"},
    {"ue response", "RESPONSE", ue_response, UE, "what it asks of the UE"},
    {"ue update", "", ue_update, UE, "the UPDATE with location and Contact"},
    {"ue info", "INFO", ue_info, UE, "answer it, and send the MSD or location"},
};

static const struct verb_option options[] = {
    {"msd", "FILE", "the vehicle's MSD, for an eCall"},
    {"request", "FILE", "the request that the UE sent"},
    {"response", "FILE", "the response that made its dialog"},
    {"cseq", "N", "the UE's last CSeq number in that dialog"},
    {"cs", NULL, "the CS domain is available and untried"},
};

const struct verbs ue_verbs = {commands, COUNT_OF(commands), options, COUNT_OF(options)};
