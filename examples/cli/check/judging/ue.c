/* 5.1.6.8, 5.1.6.11 and L.3.1.7.3.2: a UE's INVITE. */
#include "cli/check/judging/scene.h"

#define RLOS_TAG "3gpp-service.ims.icsi.rlos"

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

static struct ruling name_access_network(const struct scene *scene)
{
    if (field(scene->out, "P-Access-Network-Info").length)
        return pass("The INVITE has P-Access-Network-Info.");
    return span_has(field(scene->out, "P-Preferred-Service"), RLOS_TAG)
               ? fail("The INVITE has no P-Access-Network-Info.")
               : unsure(scene,
                        "The INVITE has no P-Access-Network-Info, which is right only if the "
                        "UE does not know its point of attachment.");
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
    return span_has(field(scene->out, "P-Preferred-Service"), RLOS_TAG)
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
    if (span_has(field(scene->out, "P-Preferred-Service"), RLOS_TAG) &&
        !span_has(parameter_of(contact, "+g.3gpp.icsi-ref"), RLOS_TAG))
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

/* Before Release 13 a UE did not have to mark the object as optional. */
static struct ruling convey_location(const struct scene *scene)
{
    const struct values values = values_of(scene->out->sip, "Geolocation");
    struct part part;

    if (!values.count)
        return has_part(scene->out, "application/pidf+xml")
                   ? fail("The body has a location object, but no Geolocation names it.")
                   : not_seen("The UE sent no location, and may have had none.");
    for (size_t i = 0; i < values.count; i++)
        if (dangles(scene->out, values.items[i]))
            return fail("Geolocation names a part that the body does not have.");
    for (size_t i = 0; next_part(scene->out, &i, &part);) {
        if (!part.is_location || span_is(parameter_of(part.disposition, "handling"), "optional"))
            continue;
        return span_has(field(scene->out, "P-Preferred-Service"), RLOS_TAG)
                   ? fail("The location object lacks handling=optional.")
                   : unsure(scene, "The location object lacks handling=optional, which UEs since "
                                   "Release 13 must give it.");
    }
    return pass("The UE sent its location.");
}

static struct ruling allow_routing(const struct scene *scene)
{
    if (!field(scene->out, "Geolocation").at)
        return NO_RULING;
    return span_is(field(scene->out, "Geolocation-Routing"), "yes")
               ? pass("The UE allows routing on its location.")
               : fail(
                     "The INVITE has Geolocation without Geolocation-Routing: yes, so the location "
                     "may not be routed on.");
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

/* Without word that the network supports it, the MSD goes in-band and not in the INVITE. */
static struct ruling carry_msd(const struct scene *scene)
{
    struct part part;

    for (size_t i = 0; next_part(scene->out, &i, &part);) {
        if (!span_is(part.type, "application/EmergencyCallData.eCall.MSD"))
            continue;
        if (part.content.length > 140 && scene->out->seen.fidelity != PASTED)
            return fail("The MSD has %zu bytes, and may have 140.", part.content.length);

        const struct values infos = values_of(scene->out->sip, "Call-Info");
        for (size_t k = 0; k < infos.count; k++)
            if (span_has(infos.items[k], "eCall.MSD") && !dangles(scene->out, infos.items[k]))
                return pass("The INVITE carries an MSD, and Call-Info names it.");
        return fail("The INVITE carries an MSD, but no Call-Info names it.");
    }
    return NO_RULING;
}

/* A registered UE that dials a number may not know that it is an emergency (5.1.6.10). The wire
 * does not show the kind of a registration; the two clauses ask the same of what is judged here. */
void judge_ue(const struct scene *scene)
{
    static const struct rule rlos[] = {
        {"L.3.1.7.3.2/3", set_to, READS_HEAD},
        {"L.3.1.7.3.2/4", prefer_rlos, READS_HEAD},
        {"L.3.1.7.3.2/5", accept_rlos, READS_HEAD},
        {"L.3.1.7.3.2/6", name_access_network, READS_HEAD},
        {"L.3.1.7.3.2/7", prefer_imei, READS_HEAD},
        {"L.3.1.7.3.2/8", set_contact, READS_HEAD},
        {"L.3.1.7.3.2/9", set_via, READS_HEAD},
        {"L.3.1.7.3.2/10", convey_location, READS_BODY},
        {"L.3.1.7.3.2/11", allow_routing, READS_HEAD},
        {"L.3.1.7.3.2/route", preload_route, READS_HEAD},
    };
    static const struct rule unregistered[] = {
        {"5.1.6.8.2/from", be_anonymous, READS_HEAD},
        {"5.1.6.8.2/request-uri", call_service, READS_HEAD},
        {"5.1.6.8.2/to", set_to, READS_HEAD},
        {"5.1.6.8.2/access-network", name_access_network, READS_HEAD},
        {"5.1.6.8.2/identity", prefer_imei, READS_HEAD},
        {"5.1.6.8.2/contact", set_contact, READS_HEAD},
        {"5.1.6.8.2/via", set_via, READS_HEAD},
        {"5.1.6.8.2/location", convey_location, READS_BODY},
        {"5.1.6.8.2/location-routing", allow_routing, READS_HEAD},
        {"5.1.6.8.2/route", preload_route, READS_HEAD},
        {"5.1.6.11.2/msd", carry_msd, READS_BODY},
    };
    static const struct rule registered[] = {
        {"5.1.6.8.3/1", name_identity, READS_HEAD},
        {"5.1.6.8.3/2", call_service, READS_HEAD},
        {"5.1.6.8.3/3", set_to, READS_HEAD},
        {"5.1.6.8.3/4", name_access_network, READS_HEAD},
        {"5.1.6.8.3/5", prefer_identity, READS_HEAD},
        {"5.1.6.8.3/7", convey_location, READS_BODY},
        {"5.1.6.8.3/8", allow_routing, READS_HEAD},
        {"5.1.6.11.2/msd", carry_msd, READS_BODY},
    };
    const struct message *invite = scene->out;
    const bool is_protected = field(invite, "Security-Verify").at != NULL;
    const bool prefers_other = field(invite, "P-Preferred-Identity").at && !prefers_imei(invite);

    if (!span_is(invite->method, "INVITE") || !service_of(scene->call))
        return;
    if (span_has(field(invite, "P-Preferred-Service"), RLOS_TAG))
        apply_rules(scene, rlos, is_protected ? 3 : COUNT_OF(rlos));
    else if (prefers_imei(invite) || (is_anonymous(invite) && !is_protected && !prefers_other))
        apply_rules(scene, unregistered, COUNT_OF(unregistered));
    else if (span_starts(request_uri(invite), "urn:") ||
             span_starts(uri_in(field(invite, "To")), "urn:"))
        apply_rules(scene, registered, COUNT_OF(registered));
    else
        record_ruling(scene, "5.1.6.8.3/2",
                      not_seen("The UE dialled a number, and may not know it for an emergency."));
}
