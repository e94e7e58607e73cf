/* What a response asks of the UE: staying reachable behind a NAT (L.3.1.7.3.2), and 5.1.6. */
#include "ue/ue.h"

#include "ims/service.h"
#include "procedure/facts.h"

static struct text via_param(const struct ue_run *run, const char *name)
{
    return param_find(via_parse(sip_first(&run->received->sip, H_VIA)).params, name);
}

/* The P-CSCF writes into Via where the INVITE came from. Over TCP the port is the connection's own.
 */
static bool shows_nat(struct ue_run *run)
{
    const struct endpoint own = endpoint_parse(own_address(run));
    const struct text received = via_param(run, "received");
    uint64_t port = own.port;

    if (!over_tcp(run))
        text_to_number(via_param(run, "rport"), UINT16_MAX, &port);
    return (received.length && !host_equal(received, own.host)) || port != own.port;
}

static struct outcome hold_connection(struct ue_run *run)
{
    run->keepalive->hold_connection = run->keepalive->behind_nat && over_tcp(run);
    return run->keepalive->hold_connection ? applied("the UE is behind a NAT; TCP is to be held")
                                           : skipped("there is no TCP connection through a NAT");
}

/* RFC 6223 clause 5. For a value of 0 the intervals are those that RFC 5626 4.4 suggests. A Via
 * without `received` proves nothing, and a needless keep-alive costs less than a lost call. */
static struct outcome send_keep_alives(struct ue_run *run)
{
    emcsip_keepalive *keepalive = run->keepalive;
    uint64_t seconds;

    if (run->received->sip.status > 200 ||
        !text_to_number(via_param(run, "keep"), UINT32_MAX / 1000, &seconds))
        return skipped("no 1xx or 200 has given keep a value");
    if (!keepalive->behind_nat && via_param(run, "received").length)
        return skipped("the UE is not behind a NAT");

    keepalive->send = true;
    keepalive->min_ms = seconds ? (uint32_t)seconds * 800 : over_tcp(run) ? 95000 : 24000;
    keepalive->max_ms = seconds ? (uint32_t)seconds * 1000 : over_tcp(run) ? 120000 : 29000;
    return applied("keep-alives are to be sent");
}

/* RFC 3262 4. */
static struct outcome ask_for_prack(struct ue_run *run)
{
    const struct sip *response = &run->received->sip;

    run->advice->send_prack = response->status > 100 && response->status < 200 &&
                              sip_lists(response, H_REQUIRE, "100rel");
    return run->advice->send_prack
               ? applied("the response is reliable, so the host must send PRACK")
               : skipped("it is no reliable provisional response");
}

static bool asserts_emergency(struct ue_run *run)
{
    struct values identities = sip_values(&run->received->sip, H_P_ASSERTED_IDENTITY);

    for (struct text value; values_next(&identities, &value);)
        if (facts_recognise(&run->base, &(struct sip){.uri = address_parse(value).uri}))
            return true;
    return false;
}

static const char *what_the_invite_lacked(struct ue_run *run)
{
    const emcsip_ue_session *session = &run->session;
    const struct sip *invite = &session->request->sip;
    const struct uri contact = uri_parse(sip_first_uri(invite, H_CONTACT));
    const struct uri gruu = uri_parse(text_of(session->gruu));

    if (is_registered(run) && session->gruu && !uri_equal(&contact, &gruu))
        return "it is an emergency, and the INVITE lacked the GRUU";
    if (is_registered(run) && !session->gruu && session->protected_port &&
        contact.endpoint.port != session->protected_port)
        return "it is an emergency, and the INVITE lacked the protected port";
    if (!sip_has(invite, H_GEOLOCATION) &&
        (session->location_uri || (run->location && !why_location_is_unfit(run))))
        return "it is an emergency, and the INVITE lacked the location";
    return NULL;
}

/* 5.1.6.10. An UPDATE needs a dialog, which a response without a To tag does not make. */
static struct outcome learn_of_emergency(struct ue_run *run)
{
    const struct sip *response = &run->received->sip;

    if (knew_of_emergency(run))
        return skipped("the UE knew that it is an emergency");
    if (response->status > 200 || !asserts_emergency(run))
        return skipped("no 1xx or 200 asserts an emergency number");

    const char *lacked = what_the_invite_lacked(run);
    run->advice->is_emergency = true;
    run->advice->send_update = lacked && sip_tag(response, H_TO).length;
    return applied(lacked ? lacked : "it is an emergency, and the INVITE lacked nothing");
}

bool knew_of_emergency(const struct ue_run *run)
{
    const emcsip_message *request = run->session.request;
    return !request || sos_service(request->sip.uri).length ||
           test_service(request->sip.uri).length;
}

static const char *unless_invite(const struct ue_run *run)
{
    return sip_is(&run->received->sip, "INVITE") ? NULL : "the response is not to an INVITE";
}

emcsip_status emcsip_ue_response(const emcsip_policy *policy, const emcsip_host *host,
                                 const emcsip_ue_session *session, const emcsip_message *response,
                                 emcsip_result **result)
{
    static const ue_step_list steps = {
        {STEP_HOLD_CONNECTION, hold_connection, NULL},
        {STEP_KEEP_ALIVE, send_keep_alives, NULL},
        {STEP_UE_PRACK, ask_for_prack, unless_invite},
        {STEP_UE_REGISTER_REFUSED, fall_back_to_no_registration, NULL},
        {STEP_UE_ALTERNATIVE_SERVICE, follow_alternative_service, unless_invite},
        {STEP_UE_LEARN_EMERGENCY, learn_of_emergency, unless_invite},
        {STEP_UE_ECALL_ACK, read_acknowledgement, unless_invite},
    };
    struct ue_run run;

    if (!is_response(response) ||
        !(sip_is(&response->sip, "INVITE") || sip_is(&response->sip, "REGISTER")))
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = ue_open(&run, policy, host, session, result);
    if (status != EMCSIP_OK)
        return status;

    const bool ready = ue_receive(&run, response);
    const emcsip_keepalive nothing = {.behind_nat = shows_nat(&run)};
    run.keepalive = arena_duplicate(run.base.arena, &nothing, sizeof nothing);
    run.base.result->keepalive = run.keepalive;
    if (ready && run.keepalive)
        RUN_STEPS(&run, steps);
    return run_close(&run.base, result);
}
