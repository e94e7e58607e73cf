/* 5.11.2 and 5.11.1: the route, identity and privacy of a request that an E-CSCF sent. */
#include "cli/check/judging/scene.h"

#include <string.h>

static bool is_for_psap(const struct scene *scene)
{
    return scene->out->addressee >= ROLE_BGCF;
}

static struct ruling without_request(void)
{
    return not_seen("The request that the E-CSCF received was not seen.");
}

static bool has_sibling_for(const struct scene *scene, enum role role)
{
    EACH (hop, scene->call->hops, scene->call->hop_count)
        if (hop->from == scene->node && hop->addressee == role)
            return true;
    return false;
}

static struct ruling detour_through_eatf(const struct scene *scene)
{
    const struct span instance = parameter_of(field(scene->out, "Contact"), "+sip.instance");
    const struct span eatf = setting(scene->knowledge, "ecscf.eatf");

    if (scene->out->addressee == ROLE_EATF) {
        if (values_of(scene->out->sip, "Route").count < 2)
            return fail("The request to the EATF has no Route entry by which it can come back.");
        if (!charging(scene->out, "orig-ioi").length || charging(scene->out, "term-ioi").at)
            return fail("The request to the EATF must have a type 3 orig-ioi and no term-ioi.");
        return pass("The request went to the EATF, with a Route entry to come back by.");
    }
    if (!span_is(scene->out->method, "INVITE") || has_sibling_for(scene, ROLE_EATF) ||
        !(span_has(instance, ":imei:") || span_has(instance, ":meid:")))
        return NO_RULING;
    if (!eatf.at)
        return depends("No detour through an EATF was seen, which is right if none is used.");
    return eatf.length ? not_seen("Policy names an EATF, but no request to it was seen.")
                       : pass("Policy names no EATF, and none was used.");
}

static bool names_node(const struct scene *scene, struct span uri)
{
    const struct endpoint named = uri_read(uri).host;
    const struct endpoint via = via_address(values_of(scene->out->sip, "Via").items[0]);
    const uint16_t port = named.port ? named.port : 5060;

    if (endpoint_is_numeric(&named))
        return strcmp(named.host, scene->node->at.host) == 0 && port == scene->node->at.port;
    return (strcmp(named.host, via.host) == 0 &&
            scene->out->transaction != scene->in->transaction) ||
           span_has(uri, "ecscf") || span_has(uri, "e-cscf") ||
           same_destination(uri, setting(scene->knowledge, "ecscf.uri")) ||
           same_destination(uri, uri_in(values_of(scene->out->sip, "Record-Route").items[0]));
}

static struct ruling remove_own_route(const struct scene *scene)
{
    if (!scene->in)
        return without_request();

    const struct span own = uri_in(values_of(scene->in->sip, "Route").items[0]);
    const struct values routes = values_of(scene->out->sip, "Route");
    if (!own.at || scene->out->addressee == ROLE_EATF)
        return NO_RULING;
    for (size_t i = 0; i < routes.count; i++)
        if (span_equal(uri_in(routes.items[i]), own))
            return names_node(scene, own)
                       ? fail("The E-CSCF's own entry, %s, is still in Route.", shown(own))
                       : NO_RULING;
    return pass("The E-CSCF removed its own Route entry.");
}

static struct ruling ask_lrf(const struct scene *scene)
{
    const struct span lrf = setting(scene->knowledge, "ecscf.lrf");

    if (scene->out->addressee == ROLE_LRF)
        return pass("The request went to the LRF first.");
    if (!is_for_psap(scene) || has_sibling_for(scene, ROLE_LRF))
        return NO_RULING;
    if (!lrf.at)
        return depends("No request to an LRF was seen, which is right if none is used.");
    return lrf.length ? not_seen("Policy names an LRF, but no request to it was seen.")
                      : pass("Policy names no LRF, and none was asked.");
}

static struct ruling route_to_ip_psap(const struct scene *scene)
{
    const struct span target = target_of(scene->out);
    const struct span uri = request_uri(scene->out);
    const struct values routes = values_of(scene->out->sip, "Route");
    bool is_in_route = false;
    bool has_service = span_starts(uri, "urn:");

    if (!is_for_psap(scene) || scene->out->addressee == ROLE_BGCF ||
        span_is(uri_read(target).scheme, "tel"))
        return NO_RULING;
    for (size_t i = 0; i < routes.count; i++) {
        const struct span route = uri_in(routes.items[i]);

        if (uri_read(route).headers.at)
            return fail("A Route entry has URI headers, which RFC 3261 does not allow there.");
        is_in_route |= same_destination(route, target);
        has_service |= span_starts(route, "urn:"); /* as a strict router is given it */
    }
    if (!target.at)
        return fail("No PSAP was added to Route.");
    if (!is_in_route && !has_service)
        return fail("The PSAP, %s, is in the Request-URI and not in Route.", shown_target(target));
    if (!has_service && scene->in && !span_equal(uri, request_uri(scene->in)))
        return unsure(scene, "The PSAP is in Route, but it has also replaced the service in the "
                             "Request-URI, which only some PSAPs want.");
    return pass("The PSAP, %s, was added to Route.", shown_target(target));
}

static struct ruling route_to_pstn_psap(const struct scene *scene)
{
    const struct span uri = request_uri(scene->out);
    struct part part;

    if (scene->out->addressee != ROLE_BGCF)
        return NO_RULING;
    if (!uri_read(uri).is_number || target_of(scene->out).at != uri.at)
        return fail("The request goes to the PSTN, but its Request-URI is no PSAP's number.");
    if (added_routes(scene->out).count == 0)
        return fail("The request goes to the PSTN, but no BGCF was added to Route.");
    for (size_t i = 0; next_part(scene->out, &i, &part);)
        if (span_is(part.type, "application/pidf+xml") &&
            !span_is(parameter_of(part.disposition, "handling"), "optional"))
            return fail(
                "The location object lacks handling=optional, so an MGCF may refuse the call.");
    return pass("The request goes through the BGCF to %s.", shown(uri));
}

static struct ruling route_through_ibcf(const struct scene *scene)
{
    const struct span use = setting(scene->knowledge, "ecscf.ibcf_use");

    if (scene->out->addressee == ROLE_IBCF)
        return pass("The request goes through an IBCF.");
    if (scene->out->addressee != ROLE_PSAP)
        return NO_RULING;
    if (!use.at)
        return depends(
            "The request goes straight to the PSAP, which is right if it needs no IBCF.");
    return span_is(use, "always") ? fail("Policy asks for an IBCF, but none tops Route.")
                                  : pass("Policy does not ask for an IBCF.");
}

static bool has_own_contact(const struct scene *scene)
{
    const struct endpoint received = uri_read(uri_in(field(scene->in, "Contact"))).host;
    const struct endpoint sent = uri_read(uri_in(field(scene->out, "Contact"))).host;

    return !endpoint_equal(&received, &sent);
}

static struct ruling record_route(const struct scene *scene)
{
    const struct values sent = values_of(scene->out->sip, "Record-Route");

    if (!is_for_psap(scene) || !span_is(scene->out->method, "INVITE"))
        return NO_RULING;
    if (scene->in && has_own_contact(scene))
        return pass("The E-CSCF stays in the call as a B2BUA, with a Contact of its own.");
    if (!scene->in)
        return sent.count || values_of(scene->out->sip, "Via").count == 1
                   ? without_request()
                   : fail("The request has no Record-Route.");

    const struct values received = values_of(scene->in->sip, "Record-Route");
    if (sent.count > received.count ||
        (sent.count && !span_equal(sent.items[0], received.items[0])))
        return pass("The E-CSCF added itself to Record-Route.");
    return fail("The E-CSCF is not in Record-Route, so it will not see the rest of the call.");
}

static bool may_withhold(const struct scene *scene)
{
    return (asks_for_privacy(scene->in) || asks_for_privacy(scene->out)) &&
           !span_is(setting(scene->knowledge, "ecscf.privacy"), "ignore");
}

static struct ruling assert_callback_number(const struct scene *scene)
{
    const struct span wanted = setting(scene->knowledge, "ecscf.non_dialable_callback");

    if (!is_for_psap(scene) || may_withhold(scene))
        return NO_RULING;
    if (!scene->in)
        return without_request();
    if (field(scene->in, "P-Asserted-Identity").at)
        return NO_RULING;
    if (field(scene->out, "P-Asserted-Identity").at)
        return pass("A caller without identity was given a number.");
    if (!wanted.at)
        return depends("A caller without identity got no non-dialable callback number, which some "
                       "countries require.");
    return span_is(wanted, "yes")
               ? fail("A caller without identity got no non-dialable callback number.")
               : pass("Policy asks for no non-dialable callback number.");
}

static struct ruling mark_cpc_and_oli(const struct scene *scene)
{
    const struct values identities = values_of(scene->out->sip, "P-Asserted-Identity");
    const struct span cpc = setting(scene->knowledge, "ecscf.cpc");
    const struct span oli = setting(scene->knowledge, "ecscf.oli");
    bool has_number = false;
    bool has_cpc = span_has(field(scene->out, "From"), ";cpc=emergency");
    bool has_oli = false;

    for (size_t i = 0; i < identities.count; i++) {
        const struct uri uri = uri_read(uri_in(identities.items[i]));

        has_number |= uri.is_number || span_starts(uri.user, "+");
        has_cpc |= span_has(identities.items[i], ";cpc=emergency");
        has_oli |= span_has(identities.items[i], ";oli=");
    }
    if (!is_for_psap(scene) || !has_number)
        return NO_RULING;
    if (has_cpc && oli.length && !has_oli)
        return fail("Policy asks for an oli on the caller's number, but it has none.");
    if (has_cpc)
        return pass("The caller's number is marked with cpc=emergency.");
    if (!cpc.at)
        return depends("The caller's number has no cpc=emergency, which some countries require.");
    return span_is(cpc, "yes") ? fail("The caller's number lacks cpc=emergency.")
                               : pass("Policy asks for no cpc.");
}

/* RFC 4028 section 8. */
static struct ruling keep_session_timer(const struct scene *scene)
{
    const int64_t sent = span_number(field(scene->out, "Session-Expires"));
    const int64_t least = span_number(field(scene->out, "Min-SE"));
    const int64_t received = scene->in ? span_number(field(scene->in, "Session-Expires")) : -1;
    const int64_t wanted = span_number(setting(scene->knowledge, "ecscf.session_expires"));

    if (!is_for_psap(scene) || !span_is(scene->out->method, "INVITE"))
        return NO_RULING;
    if (wanted > 0 && (sent < 0 || (sent > wanted && sent > least)))
        return fail("Policy asks for a Session-Expires of at most %d s.", (int)wanted);
    if (sent < 0 || sent == received || !scene->in)
        return NO_RULING;
    if (sent < least || sent < 90)
        return fail("The E-CSCF set Session-Expires below Min-SE.");
    if (received >= 0 && sent > received && sent > least && sent > 90)
        return fail("The E-CSCF raised Session-Expires, and not just to Min-SE.");
    return pass("The E-CSCF asks for a refresh every %d s.", (int)sent);
}

/* A border is within the trust domain, and removes the identity itself (RFC 3325). Privacy of the
 * `user` alone does not touch what the network asserts. */
static const char *leak_in(const struct scene *scene)
{
    const struct values sent = values_of(scene->out->sip, "P-Asserted-Identity");
    const struct values received = values_of(scene->in->sip, "P-Asserted-Identity");

    if (has_part(scene->out, "application/pidf+xml"))
        return "location object";
    if (field(scene->out, "Geolocation").at)
        return "Geolocation header field";
    if (scene->out->addressee != ROLE_PSAP || span_is(field(scene->in, "Privacy"), "user"))
        return NULL;
    for (size_t i = 0; i < sent.count; i++)
        for (size_t k = 0; k < received.count; k++)
            if (same_destination(uri_in(sent.items[i]), uri_in(received.items[k])))
                return "asserted identity";
    return NULL;
}

static struct ruling apply_privacy(const struct scene *scene)
{
    const struct span policy = setting(scene->knowledge, "ecscf.privacy");

    if (!asks_for_privacy(scene->in) || !is_for_psap(scene))
        return NO_RULING;

    const char *leak = leak_in(scene);
    const bool has_withheld = (conveys_location(scene->in) && !conveys_location(scene->out)) ||
                              (field(scene->in, "P-Asserted-Identity").at &&
                               !field(scene->out, "P-Asserted-Identity").at);
    if (span_is(policy, "ignore"))
        return has_withheld ? fail("Policy ignores privacy, yet identity or location was withheld.")
                            : pass("The caller's request for privacy was ignored, as policy says.");
    if (!policy.at)
        return depends("The caller asked for privacy, and %s; national rules decide.",
                       leak ? phrase("the %s went on", leak) : "got it");
    return leak ? fail("The caller asked for privacy, but the %s went on to the PSAP.", leak)
                : pass("Identity and location were withheld, as the caller asked.");
}

static struct ruling route_request(const struct scene *scene)
{
    return is_for_psap(scene)
               ? pass("The request went to %s.", shown_endpoint(&scene->out->seen.to))
               : NO_RULING;
}

void judge_ecscf_request(const struct scene *scene)
{
    static const struct rule rules[] = {
        {"5.11.2/1", detour_through_eatf, READS_HEAD},
        {"5.11.2/1A", remove_own_route, READS_HEAD},
        {"5.11.2/1D", ask_lrf, READS_HEAD},
        {"5.11.2/6a", route_to_ip_psap, READS_HEAD},
        {"5.11.2/6b", route_to_pstn_psap, READS_BODY},
        {"5.11.2/8", route_through_ibcf, READS_HEAD},
        {"5.11.2/9", record_route, READS_HEAD},
        {"5.11.2/11", assert_callback_number, READS_HEAD},
        {"5.11.2/12", mark_cpc_and_oli, READS_HEAD},
        {"5.11.2/session-timer", keep_session_timer, READS_HEAD},
        {"5.11.1/privacy", apply_privacy, READS_BODY},
        {"5.11.2/13", route_request, READS_HEAD},
    };

    apply_rules(scene, rules, COUNT_OF(rules));
}
