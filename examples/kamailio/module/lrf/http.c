#include "http.h"

#include "../host/procedure.h"
#include "log.h"
#include "pool.h"

#include <core/forward.h>
#include <core/trim.h>

#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

counter_handle_t held_answers, held_errors, lost_answers, lost_errors;

/* The strings are on the heap, and NULL where absent. */
struct request {
    char *method;
    char *content_type;
    char *accept;
    bool conditional;
    str body;
};

struct response {
    int status;
    const char *reason;
    const char *content_type; /* may be NULL */
    const emcsip_field *headers;
    size_t header_count;
    const char *body;
    size_t body_size;
};

static const struct response broken_request = {.status = 400, .reason = "Bad Request"};
static const struct response failure = {.status = 500, .reason = "Internal Server Error"};

static char *copy_of(str text)
{
    trim(&text);
    return strndup(text.s, (size_t)text.len);
}

static bool name_starts(const hdr_field_t *field, const char *start)
{
    return (size_t)field->name.len >= strlen(start) &&
           strncasecmp(field->name.s, start, strlen(start)) == 0;
}

/* The values of all fields of one type, as one list. */
static char *joined(const sip_msg_t *msg, hdr_types_t type)
{
    struct batch list = {0};

    for (const hdr_field_t *field = msg->headers; field; field = field->next) {
        if (field->type == type) {
            batch_add(&list, ", ", list.size ? 2 : 0);
            batch_add(&list, field->body.s, (size_t)field->body.len);
        }
    }

    char *text = list.size ? copy_of(str_view((const char *)list.bytes, list.size)) : NULL;
    batch_free(&list);
    return text;
}

static bool request_open(struct request *request, sip_msg_t *msg)
{
    *request = (struct request){0};
    if (parse_headers(msg, HDR_EOH_F, 0) != 0 || !(request->body.s = get_body(msg)))
        return false;
    request->body.len = (int)(msg->buf + msg->len - request->body.s);
    request->method = copy_of(msg->first_line.u.request.method);
    request->content_type = joined(msg, HDR_CONTENTTYPE_T);
    request->accept = joined(msg, HDR_ACCEPT_T);
    for (const hdr_field_t *field = msg->headers; field; field = field->next)
        request->conditional |= name_starts(field, "If-");
    return true;
}

static void request_close(struct request *request)
{
    free(request->method);
    free(request->content_type);
    free(request->accept);
}

static void print_response(FILE *out, const struct response *response, bool with_body)
{
    (void)fprintf(out, "HTTP/1.1 %d %s\r\n", response->status, response->reason);
    for (size_t i = 0; i < response->header_count; i++)
        (void)fprintf(out, "%s: %s\r\n", response->headers[i].name, response->headers[i].value);
    if (response->content_type)
        (void)fprintf(out, "Content-Type: %s\r\n", response->content_type);
    (void)fprintf(out, "Content-Length: %zu\r\nConnection: close\r\n\r\n", response->body_size);
    if (with_body && response->body_size)
        (void)fwrite(response->body, 1, response->body_size, out);
}

/* xhttp_reply() would add a Via, and leave the connection open for as long as one of SIP's, with
 * which it shares tcp_max_connections. */
static enum verdict respond(sip_msg_t *msg, const struct response *response)
{
    const str method = msg->first_line.u.request.method;
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    struct dest_info client;

    if (!out)
        return VERDICT_FAILED;
    print_response(out, response, method.len != 4 || memcmp(method.s, "HEAD", 4) != 0);
    init_dst_from_rcv(&client, &msg->rcv);
    client.send_flags.f |= SND_F_FORCE_CON_REUSE | SND_F_CON_CLOSE;

    const bool sent = fclose(out) == 0 && tcp_send(&client, NULL, text, (unsigned)size) >= 0;
    free(text);
    return sent ? VERDICT_ANSWERED : VERDICT_FAILED;
}

static bool is_http(sip_msg_t *msg)
{
    return IS_HTTP(msg) && (msg->rcv.proto == PROTO_TCP || msg->rcv.proto == PROTO_TLS);
}

static emcsip_held_answer *ask_pool(const struct request *request, const char *token,
                                    bool authorised)
{
    const emcsip_policy *policy = settings_current()->policy;
    emcsip_held_query query = EMCSIP_HELD_QUERY_INIT;
    emcsip_held_answer *answer = NULL;

    query.method = request->method;
    query.token = token;
    query.content_type = request->content_type;
    query.accept = request->accept;
    query.conditional = request->conditional;
    query.authorised = authorised;
    query.body = request->body.s;
    query.body_size = (size_t)request->body.len;

    const emcsip_status status = emcsip_lrf_held(policy, pool_lock(), &query, now_ms(), &answer);
    pool_unlock();
    if (status != EMCSIP_OK)
        LM_ERR("a HELD request cannot be answered: %s\n", emcsip_status_text(status));
    return answer;
}

/* `token` is NULL for a query by reference. */
static enum verdict serve_held(sip_msg_t *msg, const char *token, const str *client)
{
    struct request request;

    if (!is_http(msg))
        return VERDICT_FAILED;
    if (!request_open(&request, msg))
        return respond(msg, &broken_request);

    emcsip_held_answer *answer = ask_pool(&request, token, client->len > 0);
    request_close(&request);
    if (!answer)
        return respond(msg, &failure);

    const bool served = answer->status == 200 && !answer->error;
    counter_inc(served ? held_answers : held_errors);
    if (served && !token)
        log_reference_query(client, answer->reference);

    const enum verdict verdict =
        respond(msg, &(struct response){answer->status, answer->reason, answer->content_type,
                                        answer->headers, answer->header_count, answer->body,
                                        answer->body_size});
    emcsip_held_answer_free(answer);
    return verdict;
}

enum verdict serve_location(sip_msg_t *msg, const str *token)
{
    char *copy = token->len > 0 ? copy_of(*token) : strdup("");
    const enum verdict verdict = copy ? serve_held(msg, copy, &(str)STR_NULL) : VERDICT_FAILED;

    free(copy);
    return verdict;
}

enum verdict serve_reference_query(sip_msg_t *msg, const str *client)
{
    return serve_held(msg, NULL, client);
}

static emcsip_lost_answer *ask_directory(const struct request *request)
{
    const struct settings *settings = settings_current();
    emcsip_lost_server server = EMCSIP_LOST_SERVER_INIT;
    emcsip_lost_answer *answer = NULL;
    emcsip_error error = {.text = "the modparam psap_file is not set"};

    server.source = emcsip_policy_get(settings->policy, "network.domain");
    server.default_psap = emcsip_policy_get(settings->policy, "lrf.default_psap");
    if (!settings->directory ||
        emcsip_directory_serve_lost(settings->directory, &server) != EMCSIP_OK ||
        emcsip_lost_serve(&server, request->method, request->body.s, (size_t)request->body.len,
                          wall_ms(), &answer, &error) != EMCSIP_OK)
        LM_ERR("a LoST request cannot be answered: %s\n", error.text);
    return answer;
}

enum verdict serve_lost(sip_msg_t *msg)
{
    struct request request;

    if (!is_http(msg))
        return VERDICT_FAILED;
    if (!request_open(&request, msg))
        return respond(msg, &broken_request);

    emcsip_lost_answer *answer = ask_directory(&request);
    request_close(&request);
    if (!answer)
        return respond(msg, &failure);

    counter_inc(answer->status == 200 && !answer->error ? lost_answers : lost_errors);
    const enum verdict verdict =
        respond(msg, &(struct response){answer->status, answer->reason, answer->content_type,
                                        answer->headers, answer->header_count, answer->body,
                                        answer->body_size});
    emcsip_lost_answer_free(answer);
    return verdict;
}
