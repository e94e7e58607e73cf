/* The header fields that the UE's requests have in common. */
#include "ue/ue.h"

#include "ims/device.h"

static struct text imei_of(struct ue_run *run)
{
    return imei_as_sent(run->base.arena, text_of(run->session.imei));
}

/* L.3.1.7.3.2 item 1; 5.1.6.8.3 item 1. */
struct outcome set_from(struct ue_run *run)
{
    struct draft *draft = &run->base.draft;
    const struct text old_tag = sip_tag(&draft->sip, H_FROM);
    const struct text tag = old_tag.length ? old_tag : run_secret(&run->base);
    const bool named = run->is_rlos || is_registered(run);

    draft_set(draft, H_FROM,
              named ? address_with_tag(draft->arena, text_of(run->session.identity), tag)
                    : JOIN(draft->arena, TEXT(ANONYMOUS ";tag="), tag));
    return applied(named ? "From is the identity of the registration" : "From is anonymous");
}

struct outcome call_service(struct ue_run *run)
{
    draft_set_uri(&run->base.draft, run->service);
    return applied("the Request-URI is the service URN");
}

/* L.3.1.7.3.2 item 3. */
struct outcome set_to(struct ue_run *run)
{
    draft_set(&run->base.draft, H_TO,
              address_with_tag(run->base.arena, run->base.draft.sip.uri, NO_TEXT));
    return applied("To is the Request-URI");
}

/* L.3.1.7.3.2 item 6. */
struct outcome set_access_network(struct ue_run *run)
{
    if (sip_is(&run->base.draft.sip, "CANCEL"))
        return skipped("a CANCEL and its response have none");

    draft_set(&run->base.draft, H_P_ACCESS_NETWORK_INFO, text_of(run->session.access_network));
    return applied("P-Access-Network-Info has the point of attachment");
}

/* L.3.1.7.3.2 item 7; TS 23.003 13.13. */
struct outcome prefer_equipment(struct ue_run *run)
{
    draft_set(&run->base.draft, H_P_PREFERRED_IDENTITY,
              JOIN(run->base.arena, TEXT("<sip:"), imei_of(run), TEXT("@"),
                   run->base.policy->domain, TEXT(">")));
    return applied("P-Preferred-Identity is the IMEI's SIP URI");
}

/* 5.1.6.8.3 and 5.1.6.8.4, item 5. */
struct outcome prefer_registered(struct ue_run *run)
{
    struct draft *draft = &run->base.draft;
    const struct text identity = text_of(run->session.identity);
    const struct text tel = text_of(run->session.tel_identity);

    draft_set(draft, H_P_PREFERRED_IDENTITY, address_with_tag(draft->arena, identity, NO_TEXT));
    if (!tel.length || text_starts(identity, "tel:")) /* RFC 3325 9.2: at most one of each kind */
        return applied("P-Preferred-Identity is the registered identity");
    draft_append(draft, H_P_PREFERRED_IDENTITY, address_with_tag(draft->arena, tel, NO_TEXT));
    return applied("P-Preferred-Identity has the registered identity and its tel URI");
}

/* RFC 7255: outside a REGISTER, only an emergency may show the IMEI. A test call is none, but a UE
 * that is not registered has no other name. */
static struct text instance_id(struct ue_run *run)
{
    if (is_registered(run) && run->base.facts->test)
        return NO_TEXT;
    return JOIN(run->base.arena, TEXT(";+sip.instance=\"<urn:gsma:imei:"), imei_of(run),
                TEXT(">\""));
}

struct text contact_with(struct ue_run *run, struct text uri_params)
{
    return JOIN(run->base.arena, TEXT("<sip:"), own_address(run),
                over_tcp(run) ? TEXT(";transport=tcp") : NO_TEXT, uri_params, TEXT(">"),
                instance_id(run));
}

/* L.3.1.7.3.2 item 8; 5.1.6.8.4 item 9. */
struct outcome set_contact(struct ue_run *run)
{
    struct draft *draft = &run->base.draft;

    if (is_registered(run) && run->session.gruu) {
        draft_set(
            draft, H_CONTACT,
            JOIN(draft->arena, TEXT("<"), text_of(run->session.gruu), TEXT(">"), instance_id(run)));
        return applied("Contact is the public GRUU");
    }
    draft_set(draft, H_CONTACT,
              JOIN(draft->arena, contact_with(run, NO_TEXT),
                   run->is_rlos ? TEXT(RLOS_FEATURE) : NO_TEXT));
    return applied(is_registered(run) && run->session.protected_port
                       ? "Contact has the protected port"
                       : "Contact has the unprotected address and the instance ID");
}

/* L.3.1.7.3.2 item 9. The clause expects a value for keep, which RFC 6223 only gives if it is
 * offered. */
struct outcome set_via(struct ue_run *run)
{
    struct draft *draft = &run->base.draft;
    const struct text branch =
        param_find(via_parse(sip_first(&draft->sip, H_VIA)).params, "branch");

    draft_set(draft, H_VIA,
              JOIN(draft->arena, over_tcp(run) ? TEXT("SIP/2.0/TCP ") : TEXT("SIP/2.0/UDP "),
                   own_address(run), TEXT(";branch="),
                   branch.length ? branch : new_branch(&run->base),
                   over_tcp(run) ? TEXT(";keep") : TEXT(";rport;keep")));
    return applied("Via has the same address, and offers keep-alives");
}

/* With its port spelt out, so that no stack looks for another in the DNS. */
static struct text pcscf_uri(struct ue_run *run)
{
    const struct uri pcscf = uri_parse(text_of(run->session.pcscf));
    const bool needs_transport = over_tcp(run) && !param_find(pcscf.params, "transport").at;

    return JOIN(run->base.arena, text_between(pcscf.bare.at, text_end(pcscf.endpoint.host)),
                TEXT(":"), text_from_number(run->base.arena, uri_port(&pcscf)), pcscf.params,
                needs_transport ? TEXT(";transport=tcp") : NO_TEXT);
}

struct outcome preload_route(struct ue_run *run)
{
    const struct uri pcscf = uri_parse(pcscf_uri(run));

    draft_set(&run->base.draft, H_ROUTE, uri_as_route(run->base.arena, &pcscf));
    if (!is_registered(run) || !run->session.service_route)
        return applied("Route has the P-CSCF alone");
    draft_append(&run->base.draft, H_ROUTE, text_of(run->session.service_route));
    return applied("Route has the P-CSCF, and then the Service-Route");
}

struct outcome choose_port(struct ue_run *run)
{
    run->base.result->next_hop_uri = pcscf_uri(run).at;
    return applied(uri_parse(text_of(run->session.pcscf)).endpoint.port
                       ? "the INVITE goes to the advertised port"
                       : "no port was advertised, so the INVITE goes to SIP's default");
}

/* RFC 6086 5.2. Without an Accept, SDP was acceptable, and must stay so. */
void offer_package(struct draft *draft, const char *package, const char *type)
{
    if (!sip_has(&draft->sip, H_ACCEPT))
        draft_append(draft, H_ACCEPT, TEXT(SDP_TYPE));
    if (!sip_lists(&draft->sip, H_ACCEPT, type))
        draft_append(draft, H_ACCEPT, text_of(type));
    if (!sip_lists(&draft->sip, H_RECV_INFO, package))
        draft_append(draft, H_RECV_INFO, text_of(package));
}
