/* 5.1.6.2: a UE's registrations, and what of them its call must use. */
#include "cli/check/judging/ue/rules.h"

static bool is_register(const struct scene *scene, const struct message *message)
{
    return !message->status && message->from == scene->node && span_is(message->method, "REGISTER");
}

static bool has_sos_in_uri(struct span contact)
{
    return parameter_of(uri_read(uri_in(contact)).bare, "sos").at != NULL;
}

/* The parameter counts here wherever it stands, since it shows what the UE meant. */
static bool is_for_emergency(const struct message *request)
{
    const struct values contacts = values_of(request->sip, "Contact");

    for (size_t i = 0; i < contacts.count; i++)
        if (has_sos_in_uri(contacts.items[i]) || parameter_of(contacts.items[i], "sos").at)
            return true;
    return false;
}

static struct endpoint contact_address(const struct message *request)
{
    struct endpoint address = uri_read(uri_in(values_of(request->sip, "Contact").items[0])).host;

    address.port = address.port ? address.port : 5060;
    return address;
}

static struct endpoint sent_by(const struct message *request)
{
    return via_address(values_of(request->sip, "Via").items[0]);
}

/* A UE that holds both kinds calls by the emergency one. */
struct registration registration_of(const struct scene *scene)
{
    struct registration found = {0};

    EACH (request, scene->call->messages, scene->out->index) {
        if (!is_register(scene, request) || response_to(scene->call, request, 402, 699))
            continue;

        const struct endpoint bound = contact_address(request);
        const struct endpoint contact = contact_address(scene->out);
        const struct endpoint via = sent_by(scene->out);
        if ((endpoint_equal(&bound, &contact) || endpoint_equal(&bound, &via)) &&
            (is_for_emergency(request) || !found.is_emergency))
            found = (struct registration){request, response_to(scene->call, request, 200, 299),
                                          is_for_emergency(request)};
    }
    return found;
}

/* Under IMS AKA (TS 33.203); otherwise -1. */
static int64_t protected_port(const struct scene *scene)
{
    const struct message *request = registration_of(scene).request;

    if (!request || request->is_head_cut || !field(scene->out, "Security-Verify").at)
        return -1;
    return span_number(parameter_of(values_of(request->sip, "Security-Client").items[0], "port-s"));
}

struct ruling set_registered_contact(const struct scene *scene)
{
    const struct span contact = uri_in(values_of(scene->out->sip, "Contact").items[0]);
    const struct message *answer = registration_of(scene).answer;
    const int64_t port = protected_port(scene);

    if (!contact.length)
        return fail("The %s has no Contact.", shown(scene->out->method));
    if (parameter_of(contact, "gr").at)
        return pass("Contact is a GRUU.");
    if (port > 0 && contact_address(scene->out).port != port)
        return fail("Contact lacks the protected server port of the registration, so the PSAP's "
                    "requests will not reach the UE.");
    if (!answer)
        return not_seen("Contact has an address, and the registration's answer was not seen.");
    if (span_has(field(answer, "Contact"), "pub-gruu"))
        return doubt("Contact is no GRUU, which is right only if the UE no longer holds one.");
    return pass("Contact has the registered address.");
}

struct ruling set_registered_via(const struct scene *scene)
{
    const int64_t port = protected_port(scene);

    if (!span_has(values_of(scene->out->sip, "Via").items[0], "/UDP"))
        return pass("Responses find the UE by its connection.");
    if (port > 0 && sent_by(scene->out).port != port)
        return fail("Via lacks the protected server port of the registration.");
    if (port > 0 || !field(scene->out, "Security-Verify").at)
        return pass("Via lets responses find the UE.");
    return not_seen("The registration that names the protected port was not seen.");
}

struct ruling preload_service_route(const struct scene *scene)
{
    const struct values routes = values_of(scene->out->sip, "Route");
    const struct message *answer = registration_of(scene).answer;

    if (routes.count == 0)
        return fail("The INVITE has no Route, which must start with the P-CSCF.");
    if (!answer)
        return not_seen("The registration's answer, with its Service-Route, was not seen.");

    const struct values wanted = values_of(answer->sip, "Service-Route");
    bool is_same = routes.count == wanted.count + 1;
    for (size_t i = 0; is_same && i < wanted.count; i++)
        is_same = same_destination(uri_in(routes.items[i + 1]), uri_in(wanted.items[i]));
    return is_same ? pass("Route has the P-CSCF and the Service-Route.")
                   : doubt("Route does not have the Service-Route, unless a later registration "
                           "changed that.");
}

static const struct message *last_register(const struct scene *scene, const char *tag)
{
    const struct message *last = NULL;

    EACH (request, scene->call->messages, scene->out->index)
        if (is_register(scene, request) && span_has(field(request, "Contact"), tag))
            last = request;
    return last;
}

struct ruling require_refused_registration(const struct scene *scene)
{
    const struct message *refusal =
        response_to(scene->call, last_register(scene, "+g.3gpp.rlos"), 403, 403);

    if (!refusal)
        return not_seen("No 403 to an RLOS registration was seen.");
    if (span_has(field(refusal, "Response-Source"), "s-cscf"))
        return at(refusal, pass("The S-CSCF had refused the RLOS registration."));
    return at(refusal, doubt("The 403 to the registration does not say that it is the S-CSCF's."));
}

struct ruling name_rlos_identity(const struct scene *scene)
{
    const struct message *request = last_register(scene, "+g.3gpp.rlos");

    if (!request)
        return not_seen("No RLOS registration was seen.");
    return same_destination(uri_in(field(request, "From")), uri_in(field(scene->out, "From")))
               ? pass("From is the identity of the registration.")
               : doubt("From is not the identity of the last registration that was seen.");
}

static struct ruling mark_contact(const struct scene *scene)
{
    const struct values contacts = values_of(scene->out->sip, "Contact");

    for (size_t i = 0; i < contacts.count; i++)
        if (!has_sos_in_uri(contacts.items[i]))
            return fail("A Contact of the emergency REGISTER lacks sos within its angle brackets, "
                        "so the network takes it for a normal one.");
    return pass("The REGISTER has sos in its Contact URI.");
}

static struct ruling register_identity(const struct scene *scene)
{
    const struct span from = uri_in(field(scene->out, "From"));

    if (!same_destination(from, uri_in(field(scene->out, "To"))))
        return fail("From and To of the emergency REGISTER differ.");
    return span_has(from, "anonymous") ? fail("The emergency REGISTER names no public identity.")
                                       : pass("From and To have one public identity.");
}

static struct ruling fall_back(const struct message *refusal, bool is_unregistered)
{
    if (!refusal || (refusal->status != 403 && refusal->status != 420) ||
        !span_has(refusal->seen.bytes, "anonymous-emergencycall"))
        return NO_RULING;
    return is_unregistered
               ? pass("After the %d the UE called without registration.", refusal->status)
               : not_seen("After the %d the UE called as one that is registered, as it may be.",
                          refusal->status);
}

void judge_ue_registrations(const struct scene *scene, bool is_unregistered)
{
    static const struct rule rules[] = {
        {"5.1.6.2/a", mark_contact, READS_HEAD},
        {"5.1.6.2/b", register_identity, READS_HEAD},
    };
    struct scene registering = *scene;

    EACH (request, scene->call->messages, scene->out->index) {
        if (!is_register(scene, request) || !is_for_emergency(request))
            continue;
        registering.out = request;
        apply_rules(&registering, rules, COUNT_OF(rules));
        record_ruling(scene, "5.1.6.2/refused",
                      fall_back(response_to(scene->call, request, 400, 499), is_unregistered));
    }
}
