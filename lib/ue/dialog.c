/* The UE within its dialog: the UPDATE of 5.1.6.10, INFOs, and item 6 of L.3.1.7.3.2. */
#include "ue/ue.h"

#include "ims/service.h"

/* RFC 3261 12.1.2. */
static struct text route_set(struct arena *arena, const struct sip *response)
{
    const struct texts recorded = sip_all(arena, response, H_RECORD_ROUTE);
    struct buffer route = buffer_in(arena);

    for (size_t i = recorded.count; i > 0; i--)
        BUFFER_ADD(&route, route.length ? TEXT(", ") : NO_TEXT, recorded.items[i - 1]);
    return buffer_text(&route);
}

void start_in_dialog(struct ue_run *run, const char *method)
{
    const struct sip *invite = &run->session.request->sip;
    const struct sip *response = &run->session.response->sip;
    const struct text contact = sip_first_uri(response, H_CONTACT);
    const struct uri own = uri_parse(address_parse(contact_with(run, NO_TEXT)).uri);
    uint32_t cseq = (uint32_t)run->session.cseq;

    run->base.facts->test = test_service(invite->uri).length > 0;
    if (!cseq)
        sip_number(invite, H_CSEQ, &cseq);
    originate(&run->base, method, &own,
              &(struct leg){.target = contact.length ? contact : invite->uri,
                            .route = route_set(run->base.arena, response),
                            .from = sip_value(invite, H_FROM),
                            .to = sip_value(response, H_TO),
                            .call_id = sip_value(invite, H_CALL_ID),
                            .cseq = cseq + 1});
    set_via(run);
}

static emcsip_status open_in_dialog(struct ue_run *run, const emcsip_policy *policy,
                                    const emcsip_host *host, const emcsip_ue_session *session,
                                    emcsip_result **result)
{
    const emcsip_status status = ue_open(run, policy, host, session, result);

    if (status != EMCSIP_OK)
        return status;

    const emcsip_message *invite = run->session.request;
    const emcsip_message *response = run->session.response;
    if (invite && response && response->sip.status < 300 && sip_tag(&response->sip, H_TO).length &&
        text_equal(sip_value(&invite->sip, H_CALL_ID), sip_value(&response->sip, H_CALL_ID)))
        return EMCSIP_OK;
    return run_deliver(&run->base, EMCSIP_ERR_PRECONDITION, result);
}

emcsip_status emcsip_ue_update(const emcsip_policy *policy, const emcsip_host *host,
                               const emcsip_ue_session *session, emcsip_result **result)
{
    static const ue_step_list steps = {
        {STEP_UE_UPDATE_ACCESS, set_access_network, NULL},
        {STEP_UE_UPDATE_STALE, set_aside_stale_location, NULL},
        {STEP_UE_UPDATE_LOCATION, convey_location, NULL},
        {STEP_UE_UPDATE_ROUTING, allow_routing, NULL},
        {STEP_UE_UPDATE_NO_LOCATION, convey_no_location, NULL},
        {STEP_UE_UPDATE_CONTACT, set_contact, NULL},
    };
    struct ue_run run;
    const emcsip_status status = open_in_dialog(&run, policy, host, session, result);

    if (status != EMCSIP_OK)
        return status;
    start_in_dialog(&run, "UPDATE");
    RUN_STEPS(&run, steps);
    return run_close(&run.base, result);
}

static bool is_of_the_dialog(const struct ue_run *run)
{
    const struct sip *info = &run->received->sip;
    const struct sip *invite = &run->session.request->sip;

    return text_equal(sip_value(info, H_CALL_ID), sip_value(invite, H_CALL_ID)) &&
           text_equal(sip_tag(info, H_TO), sip_tag(invite, H_FROM)) &&
           text_equal(sip_tag(info, H_FROM), sip_tag(&run->session.response->sip, H_TO));
}

/* RFC 6086 4.2.2. Nobody outside the dialog is told where the UE is. */
struct outcome answer_info(struct ue_run *run, int status, const char *why)
{
    struct draft *draft = &run->base.draft;

    if (!is_of_the_dialog(run)) {
        status = 481;
        why = "the INFO is not of this dialog";
    }
    if (status >= 300)
        run->wish = NO_WISH;
    run_reply(&run->base, &run->received->sip, status);
    set_access_network(run);
    if (status == 469)
        draft_set(draft, H_RECV_INFO,
                  sip_joined(draft->arena, &run->session.request->sip, H_RECV_INFO));
    run->advice->send_follow_up = run->wish != NO_WISH;
    return applied(why);
}

static emcsip_status take_info(struct ue_run *run, const emcsip_policy *policy,
                               const emcsip_host *host, const emcsip_ue_session *session,
                               const emcsip_message *info, emcsip_result **result)
{
    static const ue_step_list steps = {
        {STEP_UE_ECALL_REQUEST, accept_data_request, NULL},
        {STEP_UE_DISCOVERY_REQUEST, accept_location_request, NULL},
    };

    if (!is_request(info) || !sip_is(&info->sip, "INFO"))
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = open_in_dialog(run, policy, host, session, result);
    if (status == EMCSIP_OK && ue_receive(run, info))
        RUN_STEPS(run, steps);
    return status;
}

emcsip_status emcsip_ue_info(const emcsip_policy *policy, const emcsip_host *host,
                             const emcsip_ue_session *session, const emcsip_message *info,
                             emcsip_result **result)
{
    struct ue_run run;
    const emcsip_status status = take_info(&run, policy, host, session, info, result);

    return status == EMCSIP_OK ? run_close(&run.base, result) : status;
}

static const char *unless_location_is_wanted(const struct ue_run *run)
{
    return run->wish == WANTS_LOCATION ? NULL : "the location was not asked for";
}

emcsip_status emcsip_ue_follow_up(const emcsip_policy *policy, const emcsip_host *host,
                                  const emcsip_ue_session *session, const emcsip_message *info,
                                  emcsip_result **result)
{
    static const ue_step_list steps = {
        {STEP_UE_ECALL_FRESH_MSD, send_msd, NULL},
        {STEP_UE_ECALL_REFUSAL, refuse_data_request, NULL},
        {STEP_UE_DISCOVERY_STALE, set_aside_stale_location, unless_location_is_wanted},
        {STEP_UE_DISCOVERY_PUBLISH, publish_location, unless_location_is_wanted},
    };
    struct ue_run run;
    const emcsip_status status = take_info(&run, policy, host, session, info, result);

    if (status != EMCSIP_OK)
        return status;
    run.base.result->action = EMCSIP_ACTION_NONE; /* the INFO has had its answer */
    run.base.result->advice = NULL;
    RUN_STEPS(&run, steps);
    return run_close(&run.base, result);
}

emcsip_status emcsip_ue_outgoing(const emcsip_policy *policy, const emcsip_host *host,
                                 const emcsip_ue_session *session, const emcsip_message *message,
                                 emcsip_result **result)
{
    static const ue_step_list steps = {{STEP_RLOS_ACCESS, set_access_network, NULL}};
    struct ue_run run;

    if (!message)
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = ue_open(&run, policy, host, session, result);
    if (status != EMCSIP_OK)
        return status;

    run_take(&run.base, message);
    run_pass_on(&run.base, message,
                is_request(message) ? EMCSIP_ACTION_FORWARD : EMCSIP_ACTION_REPLY);
    RUN_STEPS(&run, steps);
    return run_close(&run.base, result);
}
