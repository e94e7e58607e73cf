/* 5.1.6.11: the vehicle's side of an eCall (RFC 8147 6). */
#include "ue/ue.h"

#include "ecall/carriage.h"
#include "ims/service.h"
#include "location/geolocation.h"
#include "sip/body_edit.h"

struct text ecall_service(const emcsip_msd *msd)
{
    if (msd->test)
        return TEXT(TEST_URN ".ecall");
    return msd->automatic ? TEXT(SOS_URN ".ecall.automatic") : TEXT(SOS_URN ".ecall.manual");
}

/* Absent, with a warning, if the session's values cannot be encoded. */
static struct text encoded_msd(struct ue_run *run)
{
    uint8_t bytes[EMCSIP_MAX_MSD_SIZE];
    size_t size;
    emcsip_error error;

    if (emcsip_msd_write(run->session.msd, bytes, &size, &error) == EMCSIP_OK)
        return arena_copy(run->base.arena, (struct text){(const char *)bytes, size});
    warn(&run->base.warnings, EMCSIP_WARN_HOST, "the MSD is not sent: %s", error.text);
    return NO_TEXT;
}

/* A block is always a part of a multipart, and Call-Info names it. */
static bool attach(struct ue_run *run, struct part block, const char *purpose)
{
    struct draft *draft = &run->base.draft;

    block.id = JOIN(draft->arena, run_secret(&run->base), TEXT("@"), run->base.policy->domain);
    if (!draft_add_part(draft, &block)) {
        warn(&run->base.warnings, EMCSIP_WARN_BODY, "the eCall's data does not fit into the body");
        return false;
    }
    draft_append(draft, H_CALL_INFO,
                 JOIN(draft->arena, geolocation_cid(draft->arena, block.id), TEXT(";purpose="),
                      text_of(purpose)));
    return true;
}

/* 5.1.6.11.2. */
struct outcome attach_msd(struct ue_run *run)
{
    const struct part block = {.content = encoded_msd(run),
                               .content_type = TEXT(EMCSIP_MSD_TYPE),
                               .disposition = TEXT("by-reference;handling=optional")};

    return block.content.length && attach(run, block, MSD_PURPOSE)
               ? applied("the body has the MSD")
               : skipped("the call goes without its MSD");
}

struct outcome offer_ecall_package(struct ue_run *run)
{
    offer_package(&run->base.draft, MSD_PURPOSE, EMCSIP_CONTROL_TYPE);
    return applied("the PSAP may acknowledge the MSD, and ask for another");
}

/* 5.1.6.11.2, steps 1 to 4. */
struct outcome read_acknowledgement(struct ue_run *run)
{
    struct run *base = &run->base;
    const int status = run->received->sip.status;
    const struct part *msd =
        run->session.request ? ecall_read(base->arena, &run->session.request->sip, NULL).msd_part
                             : NULL;

    if (!msd || status < 200)
        return skipped("it is no final response to an MSD");

    const bool may_acknowledge = status < 300 || status == 486 || status == 600 || status == 603;
    const emcsip_control_ack *ack = control_ack_for(
        ecall_read(base->arena, &run->received->sip, &base->warnings).control, msd->id);

    if (status >= 300 && run->advice->next == EMCSIP_NEXT_NOTHING)
        run->advice->next = EMCSIP_NEXT_SELECT_DOMAIN;
    if (!may_acknowledge || !ack || !ack->has_received) {
        run->advice->delivery = EMCSIP_DELIVERY_UNACKNOWLEDGED;
        return applied("the MSD is not acknowledged");
    }
    run->advice->delivery = ack->received ? EMCSIP_DELIVERY_DONE : EMCSIP_DELIVERY_FAILED;
    return applied(ack->received ? "the PSAP has the MSD" : "the PSAP could not use the MSD");
}

static enum wish wish_of(const emcsip_control_request *request)
{
    if (!text_is(text_of(request->action), "send-data"))
        return WANTS_OTHER_ACTION;
    return text_is(text_of(request->datatype), "eCall.MSD") ? WANTS_MSD : WANTS_OTHER_DATA;
}

/* 5.1.6.11.3. What cannot be done is refused in an INFO of our own, so this one still gets 200. */
struct outcome accept_data_request(struct ue_run *run)
{
    const struct sip *info = &run->received->sip;

    if (!sip_lists(info, H_INFO_PACKAGE, MSD_PURPOSE))
        return skipped("the INFO is of another package");
    if (!sip_lists(&run->session.request->sip, H_RECV_INFO, MSD_PURPOSE))
        return answer_info(run, 469, "the INVITE did not offer the eCall package");

    const struct ecall ecall = ecall_read(run->base.arena, info, &run->base.warnings);
    if (!ecall.control)
        return answer_info(run, 400, "the INFO has no control block that can be read");
    for (size_t i = 0; i < ecall.control->request_count && run->wish != WANTS_MSD; i++)
        run->wish = wish_of(ecall.control->requests[i]);
    run->control = ecall.control;
    run->control_id = ecall.control_part->id;
    return answer_info(run, 200,
                       run->wish == WANTS_MSD ? "the PSAP asks for a fresh MSD"
                                              : "the PSAP asks for no MSD");
}

/* A refusal joins the INFO that has the MSD, if there is one. */
static void send_in_info(struct ue_run *run, struct text content, const char *type,
                         const char *purpose)
{
    struct draft *draft = &run->base.draft;

    if (!run->has_sent_msd) {
        start_in_dialog(run, "INFO");
        set_access_network(run);
        draft_append(draft, H_INFO_PACKAGE, TEXT(MSD_PURPOSE));
    }
    attach(run,
           (struct part){.content = content,
                         .content_type = text_of(type),
                         .disposition = TEXT("By-Reference")},
           purpose);
    draft_set(draft, H_CONTENT_DISPOSITION, TEXT("Info-Package"));
}

/* 5.1.6.11.3 item 1. */
struct outcome send_msd(struct ue_run *run)
{
    if (run->wish != WANTS_MSD)
        return skipped("no MSD was asked for");

    const struct text msd = run->session.msd ? encoded_msd(run) : NO_TEXT;
    if (!msd.length)
        return skipped("the vehicle has no MSD to send");
    send_in_info(run, msd, EMCSIP_MSD_TYPE, MSD_PURPOSE);
    run->has_sent_msd = true;
    return applied("the INFO has a fresh MSD");
}

/* RFC 8147 9.1.1.2: a result for each request that no data answers, with a reason of 14.8.2. */
static emcsip_control_ack refusals(struct ue_run *run)
{
    static const char *const reasons[] = {[WANTS_MSD] = "unable",
                                          [WANTS_OTHER_DATA] = "data-unsupported",
                                          [WANTS_OTHER_ACTION] = "unsupported"};
    struct arena *arena = run->base.arena;
    const emcsip_action_result **results = NULL;
    emcsip_control_ack ack = {.size = sizeof ack, .ref = run_keep(&run->base, run->control_id)};

    for (size_t i = 0; i < run->control->request_count; i++) {
        const emcsip_control_request *request = run->control->requests[i];
        const enum wish wish = wish_of(request);
        const emcsip_action_result refusal = {
            .size = sizeof refusal, .action = request->action, .reason = reasons[wish]};

        if (wish != WANTS_MSD || !run->has_sent_msd)
            ARENA_APPEND(arena, results, ack.result_count,
                         arena_duplicate(arena, &refusal, sizeof refusal));
    }
    ack.results = results;
    return ack;
}

/* 5.1.6.11.3 item 2. */
struct outcome refuse_data_request(struct ue_run *run)
{
    if (run->wish == NO_WISH || run->wish == WANTS_LOCATION)
        return skipped("no eCall request was accepted");

    const emcsip_control_ack ack = refusals(run);
    if (ack.result_count == 0)
        return skipped("there is no request left to refuse");

    const emcsip_control_ack *const acks[] = {&ack};
    const emcsip_control control = {.size = sizeof control, .acks = acks, .ack_count = 1};
    struct buffer xml = buffer_in(run->base.arena);

    if (control_write(&xml, &control, NULL) != EMCSIP_OK)
        return skipped("the request has no Content-ID or action to refuse it by");
    send_in_info(run, buffer_text(&xml), EMCSIP_CONTROL_TYPE, CONTROL_PURPOSE);
    return applied("the INFO says why the request cannot be met");
}
