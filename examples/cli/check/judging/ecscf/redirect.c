/* 5.11.3 items a to e: what an E-CSCF makes of the LRF's 3xx. */
#include "cli/check/judging/scene.h"

#include <stdlib.h>
#include <string.h>

/* The attempt before `out`, if that too followed the 3xx. */
static const struct message *earlier_try(const struct scene *scene)
{
    const struct message *before = attempt_before(scene->call, scene->out);

    return before && before->index > scene->redirect->index ? before : NULL;
}

static double q_of(const struct message *redirect, struct span contact)
{
    const struct values values = values_of(redirect->sip, "Contact");

    for (size_t i = 0; i < values.count; i++) {
        const struct span q = parameter_of(values.items[i], "q");

        if (uri_in(values.items[i]).at == contact.at && q.length)
            return strtod(as_string(q), NULL);
    }
    return 1;
}

/* The text takes the Contacts as they stand; the published standard leaves their order open. */
static struct ruling start_with_first(const struct scene *scene)
{
    const struct values contacts = contacts_of(scene->redirect);
    const struct span order = setting(scene->knowledge, "ecscf.contact_order");
    struct span first = contacts.items[0];

    for (size_t i = 1; i < contacts.count && span_is(order, "q"); i++)
        if (q_of(scene->redirect, contacts.items[i]) > q_of(scene->redirect, first))
            first = contacts.items[i];
    if (earlier_try(scene) || same_destination(first, scene->contact))
        return pass("The request goes to the Contact %s.", shown_target(scene->contact));
    if (has_failed_before(scene, first))
        return pass("The first Contact was passed over, having failed an earlier call.");
    if (order.at || room_for_attempts(scene, scene->redirect, scene->out) != NO_ROOM)
        return doubt("A later Contact was tried, and no attempt at the first was seen, in this "
                     "call or one that showed it to be down.");
    return depends("A later Contact was tried first, as the published standard allows.");
}

/* The default PSAP follows the Contacts, and attempts at those may be missing. */
static struct ruling ignore_contacts(const struct scene *scene)
{
    const struct span target = target_of(scene->out);

    if (earlier_try(scene) || !target.at || is_test(scene->call))
        return NO_RULING;
    if (is_default_psap(scene->knowledge, target) || span_has(target, "default") ||
        has_failed_before(scene, contacts_of(scene->redirect).items[0]) ||
        room_for_attempts(scene, scene->redirect, scene->out) != NO_ROOM)
        return doubt(
            "The request goes to %s, and no attempt at a Contact of the LRF's 3xx was seen.",
            shown_target(target));
    return fail("The request goes to %s, which is no Contact of the LRF's 3xx.",
                shown_target(target));
}

static bool is_about_pstn(const struct scene *scene)
{
    if (scene->contact.at)
        return scene->out->addressee == ROLE_BGCF;
    return span_starts(contacts_of(scene->redirect).items[0], "tel:");
}

static struct ruling route_to_contact(const struct scene *scene)
{
    const struct values routes = values_of(scene->out->sip, "Route");

    if (is_about_pstn(scene))
        return NO_RULING;
    if (!scene->contact.at)
        return ignore_contacts(scene);
    for (size_t i = 0; i < routes.count; i++)
        if (same_destination(uri_in(routes.items[i]), scene->contact) ||
            span_starts(uri_in(routes.items[i]), "urn:") || span_starts(scene->contact, "tel:"))
            return start_with_first(scene);
    return fail("The Contact became the Request-URI, and was not put in Route.");
}

static struct ruling address_to_contact(const struct scene *scene)
{
    if (!is_about_pstn(scene))
        return NO_RULING;
    if (!scene->contact.at)
        return ignore_contacts(scene);
    if (!same_destination(request_uri(scene->out), scene->contact))
        return fail("The Contact is in the PSTN, but it did not become the Request-URI.");
    return start_with_first(scene);
}

static bool may_withhold(const struct scene *scene)
{
    return (!scene->in || asks_for_privacy(scene->in) || asks_for_privacy(scene->out)) &&
           !span_is(setting(scene->knowledge, "ecscf.privacy"), "ignore");
}

/* Real LRFs write a reference without a host, or as a bare number. */
static bool is_reference(struct span identity, struct span references)
{
    const struct span user = uri_read(uri_in(identity)).user;
    char digits[32];

    digits_of(uri_in(identity), digits, sizeof digits);
    while (references.at) {
        const struct span reference = uri_in(take_item(&references, ','));

        if (same_destination(uri_in(identity), reference) ||
            (user.length && span_has(reference, as_string(user))) ||
            (digits[0] && span_has(reference, digits)))
            return true;
    }
    return false;
}

static struct ruling assert_reference(const struct scene *scene)
{
    const struct span in_contact = uri_header(scene->contact, "P-Asserted-Identity");
    const struct values in_header = values_of(scene->redirect->sip, "P-Asserted-Identity");
    const struct span reference = in_contact.length ? in_contact : in_header.items[0];
    const struct values sent = values_of(scene->out->sip, "P-Asserted-Identity");
    size_t matches = 0;

    if (!scene->contact.at || !reference.length)
        return NO_RULING;
    for (size_t i = 0; i < sent.count; i++)
        matches += is_reference(sent.items[i], reference) ||
                   is_reference(sent.items[i], in_header.items[0]) ||
                   is_reference(sent.items[i], in_header.items[1]);
    if (matches && matches == sent.count)
        return pass("The reference identifier, %s, is the asserted identity.",
                    shown_identity(uri_in(reference)));
    if (matches)
        return fail("The reference identifier was added, but did not replace every identity.");
    if (may_withhold(scene))
        return not_seen("The reference identifier was left out, as privacy may require.");
    if (scene->out->addressee == ROLE_BGCF && !uri_read(uri_in(reference)).is_number)
        return NO_RULING;
    return fail("The LRF's reference identifier, %s, is not in P-Asserted-Identity.",
                shown_identity(uri_in(reference)));
}

static bool has_location_uri(const struct message *message, struct span uri)
{
    const struct values values = values_of(message->sip, "Geolocation");

    for (size_t i = 0; i < values.count; i++)
        if (span_equal(uri_in(values.items[i]), uri))
            return true;
    return false;
}

static struct ruling convey(const struct scene *scene, bool is_conveyed, const char *what)
{
    const struct span allowed = setting(scene->knowledge, "ecscf.lrf_location");
    const struct message *before = earlier_try(scene);

    if (is_conveyed)
        return span_is(allowed, "no") ? fail("Policy keeps the LRF's location out, yet it went on.")
                                      : pass("The LRF's %s was passed on.", what);
    if (may_withhold(scene) || (before && same_destination(target_of(before), scene->contact)))
        return not_seen("The LRF's %s was left out, perhaps for privacy or after a refusal.", what);
    if (!allowed.at)
        return depends("The LRF's %s was not passed on, which policy must intend.", what);
    if (span_is(allowed, "no"))
        return pass("Policy keeps the LRF's location out of the request.");
    if (room_for_attempts(scene, scene->redirect, scene->out) != NO_ROOM)
        return doubt("The LRF's %s was not passed on, unless in an attempt that the PSAP refused.",
                     what);
    return fail("The LRF's %s was not passed on.", what);
}

static struct ruling convey_values(const struct scene *scene, struct span values, bool is_by_value)
{
    const emcsip_facts *facts = facts_of(scene->redirect);

    while (values.at) {
        const struct span uri = uri_in(take_item(&values, ','));

        if (is_http(uri))
            return convey(scene, has_location_uri(scene->out, uri), "location URI");
        if (!span_starts(uri, "cid:") || !is_by_value || !facts->location_count)
            continue;

        const bool is_conveyed = has_location(scene->out, facts->locations[0]);
        if (is_conveyed && scene->in && has_location(scene->in, facts->locations[0]))
            return pass("The LRF's location is the caller's own, and was passed on.");
        return convey(scene, is_conveyed, "location object");
    }
    return NO_RULING;
}

static struct ruling add_external_location(const struct scene *scene)
{
    const struct span type = field(scene->redirect, "Content-Type");
    const struct span url = parameter_of(type, "URL");

    if (!scene->contact.at || !span_starts(type, "message/external-body") ||
        !span_is(parameter_of(type, "access-type"), "URL") || !is_http(url))
        return NO_RULING;
    return convey(scene, has_location_uri(scene->out, url), "location URI");
}

/* The facts of a 3xx are those of its first Contact. */
static struct ruling apply_uri_headers(const struct scene *scene)
{
    const struct span body = uri_header(scene->contact, "body");
    const struct span first = uri_header(contacts_of(scene->redirect).items[0], "body");
    const bool has_first_body = first.at && span_identical(body, first);

    return convey_values(scene, uri_header(scene->contact, "Geolocation"), has_first_body);
}

static struct ruling add_lrf_geolocation(const struct scene *scene)
{
    return scene->contact.at ? convey_values(scene, field(scene->redirect, "Geolocation"), true)
                             : NO_RULING;
}

void judge_ecscf_redirect(const struct scene *scene)
{
    static const struct rule rules[] = {
        {"5.11.3/a", route_to_contact, READS_HEAD},
        {"5.11.3/b", address_to_contact, READS_HEAD},
        {"5.11.3/c", assert_reference, READS_HEAD},
        {"5.11.3/d", add_external_location, READS_HEAD},
        {"5.11.3/e", apply_uri_headers, READS_BODY},
        {"5.11.3/geolocation", add_lrf_geolocation, READS_BODY},
    };

    if (contacts_of(scene->redirect).count && scene->out->addressee != ROLE_LRF)
        apply_rules(scene, rules, COUNT_OF(rules));
}
