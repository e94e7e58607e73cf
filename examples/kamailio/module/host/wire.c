#include "wire.h"

#include "procedure.h"
#include "transport.h"

#include <core/data_lump_rpl.h>
#include <core/forward.h>
#include <core/msg_translator.h>

#include <stdio.h>
#include <stdlib.h>

static enum verdict serve(sip_msg_t *msg, request_handler handle, bool needs_transaction)
{
    if (parse_headers(msg, HDR_EOH_F, 0) != 0 || !msg->to || !msg->callid) {
        LM_ERR("the request has a broken header, or lacks To or Call-ID\n");
        return VERDICT_FAILED;
    }
    if (needs_transaction && msg->REQ_METHOD != METHOD_ACK) {
        if (tm_api.t_newtran(msg) == 0)
            return VERDICT_RETRANSMISSION;
        if (!current_transaction())
            return VERDICT_FAILED;
    }

    emcsip_message *request = read_message(msg);
    const enum verdict verdict = request ? handle(msg, request) : VERDICT_FAILED;
    emcsip_message_free(request);
    return verdict;
}

enum verdict serve_request(sip_msg_t *msg, request_handler handle)
{
    return serve(msg, handle, true);
}

enum verdict serve_statelessly(sip_msg_t *msg, request_handler handle)
{
    return serve(msg, handle, false);
}

/* A message of the library's, taken apart for tm, which writes some of the fields itself. */
struct outgoing {
    sip_msg_t msg;
    str headers; /* all other fields */
    str body;
};

static bool is_written_by_tm(const sip_msg_t *msg, const hdr_field_t *field)
{
    switch (field->type) {
    case HDR_VIA_T:
    case HDR_FROM_T:
    case HDR_TO_T:
    case HDR_CALLID_T:
    case HDR_CSEQ_T:
    case HDR_CONTENTLENGTH_T:
        return true;
    case HDR_RECORDROUTE_T:
        return msg->first_line.type == SIP_REPLY;
    default:
        return false;
    }
}

static void outgoing_close(struct outgoing *out)
{
    free_sip_msg(&out->msg);
    free(out->headers.s);
}

static bool outgoing_open(struct outgoing *out, const emcsip_result *result)
{
    const str bytes = str_view(result->message, result->message_size);
    sip_msg_t *msg = &out->msg;

    *out = (struct outgoing){.msg = {.buf = bytes.s, .len = (unsigned)bytes.len}};
    out->headers.s = malloc(result->message_size);
    if (!out->headers.s || parse_msg(msg->buf, msg->len, msg) != 0 ||
        parse_headers(msg, HDR_EOH_F, 0) != 0 || !msg->to || !msg->callid || !msg->cseq ||
        parse_from_header(msg) != 0 || !(out->body.s = get_body(msg))) {
        LM_ERR("Kamailio cannot read a message of the library's\n");
        outgoing_close(out);
        return false;
    }
    out->body.len = (int)(bytes.s + bytes.len - out->body.s);
    for (const hdr_field_t *field = msg->headers; field; field = field->next) {
        if (!is_written_by_tm(msg, field)) {
            memcpy(out->headers.s + out->headers.len, field->name.s, (size_t)field->len);
            out->headers.len += field->len;
        }
    }
    return true;
}

enum verdict send_response(const emcsip_result *result)
{
    struct cell *transaction = current_transaction();
    struct outgoing out;

    if (!transaction || !outgoing_open(&out, result))
        return VERDICT_FAILED;

    /* This is the one way to give tm a To tag, which a subscription needs. It uses up a reference
     * to the transaction. */
    REF(transaction);
    const int sent = tm_api.t_reply_with_body(transaction, (unsigned)result->status,
                                              &out.msg.first_line.u.reply.reason, &out.body,
                                              &out.headers, &get_to(&out.msg)->tag_value);
    outgoing_close(&out);
    return sent > 0 ? VERDICT_ANSWERED : VERDICT_FAILED;
}

static bool add_to_reply(sip_msg_t *msg, str text, int kind)
{
    return text.len == 0 || add_lump_rpl(msg, text.s, text.len, kind);
}

/* The module sl would look for Contacts of its own for a 3xx, and log that it has none. */
static bool reply_statelessly(sip_msg_t *msg, struct outgoing *out)
{
    struct bookmark unused;
    struct dest_info sender;
    unsigned size = 0;
    char *reply =
        build_res_buf_from_sip_req(out->msg.REPLY_STATUS, &out->msg.first_line.u.reply.reason,
                                   &get_to(&out->msg)->tag_value, msg, &size, &unused);

    if (!reply)
        return false;
    init_dst_from_rcv(&sender, &msg->rcv);
    update_sock_struct_from_ip(&sender.to, msg);
    sender.send_flags = msg->rpl_send_flags;

    const bool sent = msg_send(&sender, reply, (int)size) == 0;
    pkg_free(reply);
    return sent;
}

enum verdict answer_request(sip_msg_t *msg, const emcsip_result *result)
{
    struct outgoing out;

    if (current_transaction())
        return send_response(result);
    if (!outgoing_open(&out, result))
        return VERDICT_FAILED;

    const bool sent = add_to_reply(msg, out.headers, LUMP_RPL_HDR) &&
                      add_to_reply(msg, out.body, LUMP_RPL_BODY) && reply_statelessly(msg, &out);
    outgoing_close(&out);
    return sent ? VERDICT_ANSWERED : VERDICT_FAILED;
}

bool send_request(const emcsip_result *result, transaction_cb on_final)
{
    struct outgoing out;
    sip_msg_t *msg = &out.msg;
    uac_req_t request;

    if (!result || !result->message)
        return false;
    if (!outgoing_open(&out, result))
        return true;

    dlg_t dialog = {
        .id = {msg->callid->body, get_to(msg)->tag_value, get_from(msg)->tag_value},
        .loc_seq.is_set = 1,
        .loc_uri = get_from(msg)->uri,
        .rem_uri = get_to(msg)->uri,
        .rem_target = msg->first_line.u.request.uri,
        .dst_uri = hop_for_size(str_of(result->next_hop_uri), result->message_size),
    };
    str2int(&get_cseq(msg)->number, &dialog.loc_seq.value);
    set_uac_req(&request, &msg->first_line.u.request.method, &out.headers, &out.body, &dialog,
                TMCB_LOCAL_COMPLETED, on_final, NULL);
    if (tm_api.t_uac(&request) < 0)
        LM_WARN("a %.*s could not be sent to %s\n", request.method->len, request.method->s,
                result->next_hop_uri);
    outgoing_close(&out);
    return true;
}

const char *print_source(sip_msg_t *msg, char source[SOURCE_SIZE])
{
    (void)snprintf(source, SOURCE_SIZE, "%s:%u", ip_addr2strz(&msg->rcv.src_ip), msg->rcv.src_port);
    return source;
}

bool is_real_reply(const sip_msg_t *reply)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): tm's stand-in is the address -1 */
    return reply && reply != FAKED_REPLY;
}

emcsip_message *final_response(const struct tmcb_params *event)
{
    return is_real_reply(event->rpl) ? read_message(event->rpl) : NULL;
}
