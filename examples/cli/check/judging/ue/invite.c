/* 5.1.6.8 and L.3.1.7.3.2: a UE's INVITE. */
#include "cli/check/judging/ue/rules.h"

static struct ruling call_service(const struct scene *scene)
{
    const struct span uri = request_uri(scene->out);

    if (span_starts(uri, "urn:service:sos") || span_starts(uri, "urn:service:test.sos"))
        return pass("The Request-URI is a service URN.");
    return fail("The Request-URI, %s, is no emergency service URN.", shown(uri));
}

static struct ruling set_to(const struct scene *scene)
{
    const struct span to = uri_in(field(scene->out, "To"));

    return span_equal(to, request_uri(scene->out)) || same_destination(to, request_uri(scene->out))
               ? pass("To is the Request-URI.")
               : fail("To, %s, is not the Request-URI.", shown_identity(to));
}

static bool is_anonymous(const struct message *invite)
{
    return span_has(field(invite, "From"), "anonymous");
}

static struct ruling be_anonymous(const struct scene *scene)
{
    return is_anonymous(scene->out) ? pass("From is Anonymous.")
                                    : fail("The UE names itself by its IMEI, so is not registered, "
                                           "but From is not Anonymous.");
}

static struct ruling name_identity(const struct scene *scene)
{
    return is_anonymous(scene->out)
               ? unsure(scene, "From is Anonymous, though the UE is registered.")
               : pass("From has an identity.");
}

/* TS 23.003 13.13: "sip:TTTTTTTT-SSSSSS-0@...". */
static bool prefers_imei(const struct message *invite)
{
    const struct span user = uri_read(uri_in(field(invite, "P-Preferred-Identity"))).user;

    return user.length == 17 && user.at[8] == '-' && user.at[15] == '-' && is_digit(user.at[0]);
}

static struct ruling prefer_imei(const struct scene *scene)
{
    if (prefers_imei(scene->out))
        return pass("P-Preferred-Identity is the IMEI's SIP URI.");
    return is_rlos(scene->out)
               ? fail("P-Preferred-Identity is not the IMEI's SIP URI.")
               : unsure(scene, "P-Preferred-Identity is no equipment identity, which some kinds of "
                               "access ask for.");
}

static struct ruling prefer_identity(const struct scene *scene)
{
    const size_t count = values_of(scene->out->sip, "P-Preferred-Identity").count;

    if (count == 0 && !scene->node->is_named && !field(scene->out, "Security-Verify").at)
        return unsure(scene,
                      "The INVITE has no P-Preferred-Identity, which a registered UE must give.");
    return count == 1 || count == 2
               ? pass("The INVITE has P-Preferred-Identity.")
               : fail("The INVITE has %zu values of P-Preferred-Identity, not one or two.", count);
}

static struct ruling set_contact(const struct scene *scene)
{
    const struct span contact = field(scene->out, "Contact");

    if (!parameter_of(contact, "+sip.instance").length)
        return fail("Contact has no +sip.instance.");
    if (parameter_of(uri_in(contact), "gr").at)
        return fail("Contact is a GRUU, which an unregistered UE must not use.");
    if (is_rlos(scene->out) && !span_has(parameter_of(contact, "+g.3gpp.icsi-ref"), RLOS_TAG))
        return fail("Contact does not name RLOS in +g.3gpp.icsi-ref.");
    return pass("Contact has the UE's address and instance ID.");
}

static struct ruling set_via(const struct scene *scene)
{
    const struct span via = field(scene->out, "Via");

    if (span_has(via, "/UDP") && !parameter_of(via, "rport").at)
        return fail("The Via for UDP has no rport.");
    return pass("Via lets responses find the UE.");
}

static struct ruling preload_route(const struct scene *scene)
{
    const size_t count = values_of(scene->out->sip, "Route").count;

    return count == 1 ? pass("Route has the P-CSCF alone.")
                      : fail("Route has %zu entries, not the P-CSCF alone.", count);
}

/* The port that P-CSCF discovery gave shows only in Route. */
static struct ruling choose_port(const struct scene *scene)
{
    const struct span route = uri_in(values_of(scene->out->sip, "Route").items[0]);
    const uint16_t port = uri_read(route).host.port;

    if (route.at && scene->out->seen.to.port == (port ? port : 5060))
        return pass("The INVITE went to the P-CSCF's port.");
    return not_seen("Which port the P-CSCF has advertised was not seen.");
}

static struct ruling dial(const struct scene *scene)
{
    const struct span uri = request_uri(scene->out);

    return uri_read(uri).user.length
               ? pass("The Request-URI has a dial string.")
               : fail("The Request-URI, %s, has no dial string or dummy MSISDN.", shown(uri));
}

static struct ruling prefer_rlos(const struct scene *scene)
{
    (void)scene;
    return pass("P-Preferred-Service names RLOS.");
}

static struct ruling accept_rlos(const struct scene *scene)
{
    const struct values values = values_of(scene->out->sip, "Accept-Contact");

    for (size_t i = 0; i < values.count; i++)
        if (span_has(parameter_of(values.items[i], "+g.3gpp.icsi-ref"), RLOS_TAG))
            return pass("Accept-Contact names RLOS.");
    return fail("No Accept-Contact names RLOS.");
}

static void judge_rlos(const struct scene *scene)
{
    static const struct rule always[] = {
        {"L.3.1.7.3.2/2", dial, READS_HEAD},
        {"L.3.1.7.3.2/3", set_to, READS_HEAD},
        {"L.3.1.7.3.2/4", prefer_rlos, READS_HEAD},
        {"L.3.1.7.3.2/5", accept_rlos, READS_HEAD},
    };
    static const struct rule unregistered[] = {
        {"L.3.1.7.3.2/precondition", require_refused_registration, READS_HEAD},
        {"L.3.1.7.3.2/1", name_rlos_identity, READS_HEAD},
        {"L.3.1.7.3.2/6", name_access_network, READS_HEAD},
        {"L.3.1.7.3.2/7", prefer_imei, READS_HEAD},
        {"L.3.1.7.3.2/8", set_contact, READS_HEAD},
        {"L.3.1.7.3.2/9", set_via, READS_HEAD},
        {"L.3.1.7.3.2/10", convey_location, READS_BODY},
        {"L.3.1.7.3.2/11", allow_routing, READS_HEAD},
        {"L.3.1.7.3.2/12", convey_no_location, READS_BODY},
        {"L.3.1.7.3.2/route", preload_route, READS_HEAD},
        {"L.3.1.7.3.2/port", choose_port, READS_HEAD},
    };

    apply_rules(scene, always, COUNT_OF(always));
    if (!field(scene->out, "Security-Verify").at)
        apply_rules(scene, unregistered, COUNT_OF(unregistered));
}

static void judge_unregistered(const struct scene *scene)
{
    static const struct rule rules[] = {
        {"5.1.6.8.2/from", be_anonymous, READS_HEAD},
        {"5.1.6.8.2/request-uri", call_service, READS_HEAD},
        {"5.1.6.8.2/to", set_to, READS_HEAD},
        {"5.1.6.8.2/access-network", name_access_network, READS_HEAD},
        {"5.1.6.8.2/identity", prefer_imei, READS_HEAD},
        {"5.1.6.8.2/contact", set_contact, READS_HEAD},
        {"5.1.6.8.2/via", set_via, READS_HEAD},
        {"5.1.6.8.2/location", convey_location, READS_BODY},
        {"5.1.6.8.2/location-routing", allow_routing, READS_HEAD},
        {"5.1.6.8.2/no-location", convey_no_location, READS_BODY},
        {"5.1.6.8.2/route", preload_route, READS_HEAD},
        {"5.1.6.8.2/port", choose_port, READS_HEAD},
        {"5.1.6.8.2/discovery", offer_discovery, READS_HEAD},
    };

    apply_rules(scene, rules, COUNT_OF(rules));
}

/* The two clauses ask the same under other numbers. Where the kind of the registration is unknown,
 * the verdict stands under 5.1.6.8.3, and a failure names its twin. */
static void judge_registered(const struct scene *scene)
{
    static const struct {
        struct rule in_emergency;
        const char *in_normal;
    } twins[] = {
        {{"5.1.6.8.3/1", name_identity, READS_HEAD}, "5.1.6.8.4/3"},
        {{"5.1.6.8.3/2", call_service, READS_HEAD}, "5.1.6.8.4/1"},
        {{"5.1.6.8.3/3", set_to, READS_HEAD}, "5.1.6.8.4/2"},
        {{"5.1.6.8.3/4", name_access_network, READS_HEAD}, "5.1.6.8.4/4"},
        {{"5.1.6.8.3/5", prefer_identity, READS_HEAD}, "5.1.6.8.4/5"},
        {{"5.1.6.8.3/7", convey_location, READS_BODY}, "5.1.6.8.4/6"},
        {{"5.1.6.8.3/8", allow_routing, READS_HEAD}, "5.1.6.8.4/7"},
        {{"5.1.6.8.3/9", convey_no_location, READS_BODY}, "5.1.6.8.4/8"},
        {{"5.1.6.8.3/contact", set_registered_contact, READS_HEAD}, "5.1.6.8.4/9"},
        {{"5.1.6.8.3/10", offer_discovery, READS_HEAD}, "5.1.6.8.4/10"},
        {{"5.1.6.8.3/via", set_registered_via, READS_HEAD}, "5.1.6.8.4/via"},
        {{"5.1.6.8.3/route", preload_service_route, READS_HEAD}, "5.1.6.8.4/route"},
        {{"5.1.6.8.3/port", choose_port, READS_HEAD}, "5.1.6.8.4/port"},
    };
    const struct registration seen = registration_of(scene);
    const struct span told = setting(scene->knowledge, "ue.registration");
    const bool is_normal = seen.request ? !seen.is_emergency : span_is(told, "normal");
    const bool is_known = seen.request || is_normal || span_is(told, "emergency");

    for (size_t i = 0; i < COUNT_OF(twins); i++) {
        struct ruling ruling = ruling_by(scene, &twins[i].in_emergency);

        if (ruling.verdict == FAIL && !is_known)
            ruling.text =
                phrase("%s In a normal registration this is %s.", ruling.text, twins[i].in_normal);
        record_ruling(scene, is_normal ? twins[i].in_normal : twins[i].in_emergency.id, ruling);
    }
}

/* A registered UE that dials a number may not know that it is an emergency (5.1.6.10). */
void judge_ue(const struct scene *scene)
{
    const struct message *invite = scene->out;
    const bool is_protected = field(invite, "Security-Verify").at != NULL;
    const bool prefers_other = field(invite, "P-Preferred-Identity").at && !prefers_imei(invite);
    const bool is_unregistered =
        prefers_imei(invite) || (is_anonymous(invite) && !is_protected && !prefers_other);

    if (!span_is(invite->method, "INVITE") || !service_of(scene->call))
        return;
    judge_ue_registrations(scene, is_unregistered);
    if (is_rlos(invite))
        judge_rlos(scene);
    else if (is_unregistered)
        judge_unregistered(scene);
    else if (span_starts(request_uri(invite), "urn:") ||
             span_starts(uri_in(field(invite, "To")), "urn:"))
        judge_registered(scene);
    else
        record_ruling(scene, "5.1.6.10/recognise",
                      not_seen("The UE dialled a number, and may not know it for an emergency."));
    judge_ue_ecall(scene);
    judge_ue_dialog(scene);
}
