/* emcsip ue ... */
#include "cli/cli.h"

#include <stdlib.h>
#include <string.h>

static emcsip_ue_session session_from_keys(const struct context *context)
{
    emcsip_ue_session session = EMCSIP_UE_SESSION_INIT;

    must(emcsip_ue_session_from_policy(context->policy, &session));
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
    const emcsip_ue_session session = session_from_keys(context);
    const emcsip_message *response =
        input_message(context, context->options.arguments[0], A_RESPONSE, "INVITE");
    emcsip_result *result;

    must(emcsip_ue_response(context->policy, fresh_host(context), &session, response, &result));
    add_output(context, result, NULL);
}

static const struct command commands[] = {
    {"ue rlos", "", ue_rlos, EMCSIP_ROLE_UE_SESSION, "the INVITE of L.3.1.7.3.2"},
    {"ue emergency", "[SERVICE-URN]", ue_emergency, EMCSIP_ROLE_UE_SESSION,
     "the INVITE of 5.1.6.8.2"},
    {"ue outgoing", "MESSAGE", ue_outgoing, EMCSIP_ROLE_UE_SESSION, "add the access network"},
    {"ue response", "RESPONSE", ue_response, EMCSIP_ROLE_UE_SESSION, "connection and keep-alives"},
};

const struct verbs ue_verbs = {commands, COUNT_OF(commands), NULL, 0};
