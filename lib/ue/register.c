/* 5.1.6.2: the emergency REGISTER. */
#include "ue/ue.h"

/* 5.1.1.2.1 has a UE ask for this long. */
#define REGISTRATION_S "600000"

static struct text with_sos(void *arena, struct text value)
{
    const struct address contact = address_parse(value);
    const struct uri uri = uri_parse(contact.uri);

    if (!uri_is_sip(&uri) || param_find(uri.params, "sos").at)
        return value;
    return JOIN(arena, contact.display, contact.display.length ? TEXT(" <") : TEXT("<"), uri.bare,
                TEXT(";sos"), text_skip(contact.uri, uri.bare.length), TEXT(">"), contact.params);
}

/* Item a. It is a parameter of the URI, so it stands inside the angle brackets. */
static struct outcome mark_contact(struct ue_run *run)
{
    struct draft *draft = &run->base.draft;

    if (!sip_has(&draft->sip, H_CONTACT))
        draft_append(draft, H_CONTACT, contact_with(run, NO_TEXT));
    draft_map_values(draft, H_CONTACT, with_sos, draft->arena);
    return applied("the Contact's URI has sos");
}

/* Item b. */
static struct outcome register_identity(struct ue_run *run)
{
    set_from(run);
    draft_set(&run->base.draft, H_TO,
              address_with_tag(run->base.arena, text_of(run->session.identity), NO_TEXT));
    return applied("From and To are the public identity");
}

/* The first REGISTER goes out unprotected, and before there is a Service-Route. */
static void start_register(struct ue_run *run)
{
    struct draft *draft = &run->base.draft;
    const struct uri identity = uri_parse(text_of(run->session.identity));
    const struct text home =
        uri_is_sip(&identity) ? identity.endpoint.host : run->base.policy->domain;

    run->session.protected_port = 0;
    run->session.service_route = NULL;
    draft_request(draft, "REGISTER", JOIN(draft->arena, TEXT("sip:"), home));
    set_via(run);
    preload_route(run);
    draft_append(draft, H_MAX_FORWARDS, TEXT("70"));
    draft_append(draft, H_CALL_ID, run_long_secret(&run->base));
    draft_append(draft, H_CSEQ, TEXT("1 REGISTER"));
    draft_append(draft, H_EXPIRES, TEXT(REGISTRATION_S));
    draft_append(draft, H_SUPPORTED, TEXT("path, gruu"));
    set_access_network(run);
    run->base.result->action = EMCSIP_ACTION_FORWARD;
}

emcsip_status emcsip_ue_register(const emcsip_policy *policy, const emcsip_host *host,
                                 const emcsip_ue_session *session, const emcsip_message *request,
                                 emcsip_result **result)
{
    static const ue_step_list steps = {
        {STEP_UE_REGISTER_CONTACT, mark_contact, NULL},
        {STEP_UE_REGISTER_IDENTITY, register_identity, NULL},
    };
    struct ue_run run;

    if (request && !(is_request(request) && sip_is(&request->sip, "REGISTER")))
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = ue_open(&run, policy, host, session, result);
    if (status != EMCSIP_OK)
        return status;
    if (!run.session.identity)
        return run_deliver(&run.base, EMCSIP_ERR_ARGUMENT, result);

    run.session.registration = EMCSIP_REGISTRATION_EMERGENCY;
    if (request) {
        run_take(&run.base, request);
        run_pass_on(&run.base, request, EMCSIP_ACTION_FORWARD);
    } else {
        start_register(&run);
    }
    RUN_STEPS(&run, steps);
    return run_close(&run.base, result);
}
