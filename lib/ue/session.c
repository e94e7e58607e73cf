/* The per-call arguments of the UE's procedures. */
#include "ue/ue.h"

#include "base/growth.h"
#include "ims/device.h"
#include "policy/keys.h"

emcsip_status emcsip_ue_session_from_policy(const emcsip_policy *policy, emcsip_ue_session *session)
{
    const emcsip_status status = policy_serves(policy, EMCSIP_ROLE_UE_SESSION);

    if (!HAS_MEMBERS(session, invite))
        return EMCSIP_ERR_ARGUMENT;
    if (status != EMCSIP_OK)
        return status;

    session->identity = policy->ue.identity.at;
    session->imei = policy->ue.imei.at;
    session->address = policy->ue.address.at;
    session->pcscf = policy->ue.pcscf.at;
    session->access_network = policy->ue.access_network.at;
    session->transport = policy->ue.tcp ? EMCSIP_TRANSPORT_TCP : EMCSIP_TRANSPORT_UDP;
    session->dial_string = policy->ue.dial_string.at;
    session->location_uri = policy->ue.location_uri.at;
    session->location = policy->ue.position.size ? &policy->ue.position : NULL;
    session->location_age_s = policy->ue.position_age_s;
    if (HAS_MEMBERS(session, cseq)) {
        session->tel_identity = policy->ue.tel_identity.at;
        session->gruu = policy->ue.gruu.at;
        session->path = policy->ue.path.at;
        session->service_route = policy->ue.service_route.at;
        session->registration = policy->ue.registration;
        session->protected_port = (uint16_t)policy->ue.protected_port;
        session->offers_discovery = policy->ue.discovery;
    }
    return EMCSIP_OK;
}

static emcsip_ue_session with_all_members(const emcsip_ue_session *session)
{
    emcsip_ue_session whole = {0};

    memcpy(&whole, session,
           HAS_MEMBERS(session, cseq) ? sizeof whole : offsetof(emcsip_ue_session, since_0_2));
    return whole;
}

/* The location and the MSD's values are not checked here: a bad one must not cost the call. */
static emcsip_status check(const emcsip_ue_session *session, emcsip_error *error)
{
    if ((size_t)session->transport > EMCSIP_TRANSPORT_TCP ||
        (size_t)session->registration > EMCSIP_REGISTRATION_NORMAL || session->cseq >= INT32_MAX ||
        (session->msd && !HAS_MEMBERS(session->msd, data_size)))
        return fail(error, EMCSIP_ERR_ARGUMENT, 0,
                    "the session's transport, registration, cseq or msd is out of range");

    const struct {
        const char *name;
        const char *value;
        bool (*test)(struct text);
        bool optional;
    } members[] = {
        {"identity", session->identity, is_routable_uri,
         session->registration == EMCSIP_REGISTRATION_NONE},
        {"imei", session->imei, is_imei, false},
        {"address", session->address, is_ip_and_port, false},
        {"pcscf", session->pcscf, is_sip_uri, false},
        {"access_network", session->access_network, is_access_network, false},
        {"dial_string", session->dial_string, is_dialable, true},
        {"tel_identity", session->tel_identity, is_tel_uri, true},
        {"gruu", session->gruu, is_sip_uri, true},
        {"path", session->path, is_sip_uri, true},
        {"service_route", session->service_route, is_route_list, true},
    };
    for (size_t i = 0; i < COUNT_OF(members); i++)
        if (members[i].value ? !members[i].test(text_of(members[i].value)) : !members[i].optional)
            return fail(error, EMCSIP_ERR_ARGUMENT, 0, "the session's %s is missing or malformed",
                        members[i].name);
    if (is_request(session->register_response) || is_response(session->invite) ||
        is_response(session->request) || is_request(session->response))
        return fail(error, EMCSIP_ERR_ARGUMENT, 0,
                    "the session's register_response, invite, request or response is the wrong "
                    "kind of message");
    return EMCSIP_OK;
}

emcsip_status emcsip_ue_session_check(const emcsip_ue_session *session, emcsip_error *error)
{
    if (!HAS_MEMBERS(session, invite))
        return fail(error, EMCSIP_ERR_ARGUMENT, 0, "not an emcsip_ue_session");

    const emcsip_ue_session whole = with_all_members(session);
    return check(&whole, error);
}

emcsip_status ue_open(struct ue_run *run, const emcsip_policy *policy, const emcsip_host *host,
                      const emcsip_ue_session *session, emcsip_result **result)
{
    if (emcsip_ue_session_check(session, NULL) != EMCSIP_OK)
        return EMCSIP_ERR_ARGUMENT;
    *run = (struct ue_run){.session = with_all_members(session), .location = session->location};

    const emcsip_status status = run_open(&run->base, policy, EMCSIP_ROLE_UE, host, result);
    if (status == EMCSIP_OK && HAS_UNKNOWN_MEMBERS(session))
        warn(&run->base.warnings, EMCSIP_WARN_HOST,
             "the session sets members that this release does not know");
    return status;
}

bool ue_receive(struct ue_run *run, const emcsip_message *message)
{
    static const emcsip_ue_advice none = {0};

    run_take(&run->base, message);
    run->received = message;
    run->base.result->advice = run->advice = arena_duplicate(run->base.arena, &none, sizeof none);
    return run->advice != NULL;
}

struct text own_address(struct ue_run *run)
{
    const struct text address = text_of(run->session.address);

    if (!is_registered(run) || !run->session.protected_port)
        return address;
    return JOIN(run->base.arena, endpoint_parse(address).host, TEXT(":"),
                text_from_number(run->base.arena, run->session.protected_port));
}

const char *emcsip_ue_next_name(emcsip_ue_next next)
{
    static const char *const names[] = {NULL,       "select_domain",      "cs",
                                        "register", "register_elsewhere", "call_unregistered"};
    return (size_t)next < COUNT_OF(names) ? names[next] : NULL;
}

const char *emcsip_delivery_name(emcsip_delivery delivery)
{
    static const char *const names[] = {NULL, "done", "failed", "unacknowledged"};
    return (size_t)delivery < COUNT_OF(names) ? names[delivery] : NULL;
}
