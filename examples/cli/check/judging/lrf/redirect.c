/* 5.12.2: an LRF's answer. `out` is its final response. */
#include "cli/check/judging/scene.h"

#include <stdlib.h>
#include <string.h>

/* The LRF is busy or broken, or wants something of the sender; it does not decline to route. */
static bool is_mishap(int status)
{
    return status / 100 == 5 || status == 400 || status == 401 || status == 403 || status == 407 ||
           status == 408 || status == 413 || status == 415 || status == 422 || status == 424 ||
           status == 487;
}

static struct ruling answer_300(const struct scene *scene)
{
    if (!scene->out)
        return not_seen("No final response of the LRF was seen.");
    if (scene->out->status == 300)
        return pass("The LRF answered with 300.");
    if (is_mishap(scene->out->status) || (facts_of(scene->in)->test && scene->out->status >= 400))
        return not_seen("The LRF could not serve the request, and answered %d.",
                        scene->out->status);
    return fail("The LRF answered with %d, not 300.", scene->out->status);
}

static struct ruling list_psaps(const struct scene *scene)
{
    const size_t count = contacts_of(scene->out).count;

    if (count == 0)
        return fail("The %d has no Contact that names a PSAP.", scene->out->status);
    return pass("The %d lists %zu PSAP%s.", scene->out->status, count, count > 1 ? "s" : "");
}

static struct ruling mark_responding_network(const struct scene *scene)
{
    const struct span orig = charging(scene->in, "orig-ioi");
    const struct span icid = charging(scene->in, "icid-value");
    const struct span term = charging(scene->out, "term-ioi");

    if (!term.length)
        return fail("The %d has no P-Charging-Vector with a term-ioi.", scene->out->status);
    if (span_starts(term, "Type ") && !is_type_3(term))
        return fail("The term-ioi, %s, is not of type 3.", shown(term));
    if (orig.length && !span_equal(orig, charging(scene->out, "orig-ioi")))
        return fail("The %d does not echo the orig-ioi, %s.", scene->out->status, shown(orig));
    if (icid.length && charging(scene->out, "icid-value").at &&
        !span_identical(icid, charging(scene->out, "icid-value")))
        return fail("The %d has another ICID than the request.", scene->out->status);
    return pass("The %d echoes the request's values, with the term-ioi %s.", scene->out->status,
                shown(term));
}

static struct ruling add_fe_identifier(const struct scene *scene)
{
    return charging(scene->out, "fe-identifier").length >
                   charging(scene->in, "fe-identifier").length
               ? pass("The LRF added itself to fe-identifier.")
               : NO_RULING;
}

/* Only a BYE that was seen, and came later, proves that the earlier call still lived. */
static bool is_held_by_another(const struct scene *scene, struct span reference)
{
    const struct message *answer = outcome_of(scene->call);
    const uint64_t key = span_hash(0, uri_read(uri_in(reference)).bare);
    const int64_t now_us = scene->out->seen.time_us;
    const size_t held_until = table_get(&scene->knowledge->references, key);

    if (now_us == NO_TIME || !span_is(scene->in->method, "INVITE"))
        return false;

    const bool is_held = held_until > (size_t)(now_us / 1000000) + 1;
    EACH (bye, scene->call->messages, scene->call->count) {
        if (!bye->status && span_is(bye->method, "BYE") && bye->seen.time_us > 1000000 && answer &&
            answer->status < 300 && !is_held) {
            table_set(&scene->knowledge->references, key, (size_t)(bye->seen.time_us / 1000000));
            break;
        }
    }
    return is_held;
}

static bool is_last_redirect(const struct scene *scene)
{
    EACH (later, scene->call->hops, scene->call->hop_count)
        if (later->index > scene->in->index && later->to->role == ROLE_LRF)
            return false;
    return true;
}

static struct ruling give_reference(const struct scene *scene)
{
    const struct values contacts = contacts_of(scene->out);
    const struct span pool = setting(scene->knowledge, "lrf.references");
    const struct span in_contact = uri_header(contacts.items[0], "P-Asserted-Identity");
    const struct span reference =
        in_contact.length ? in_contact : values_of(scene->out->sip, "P-Asserted-Identity").items[0];
    const struct span prefix = setting(scene->knowledge, "ecscf.non_dialable_prefix");
    char digits[32];

    if (!reference.length && !pool.at)
        return depends("The LRF gave no reference identifier, which is optional.");
    if (!reference.length)
        return pool.length && span_is(scene->in->method, "INVITE") && !facts_of(scene->in)->test &&
                       span_starts(pool, "tel:")
                   ? fail("Policy has reference identifiers, but the call got none.")
                   : pass("The request needs no reference identifier.");
    digits_of(uri_in(reference), digits, sizeof digits);
    if (!digits[0] && !uri_read(uri_in(reference)).is_number && contacts.count &&
        (in_contact.length ? uri_read(contacts.items[0]).is_number
                           : contacts.count == 1 && span_starts(contacts.items[0], "tel:")))
        return fail("The reference identifier is no number, but the PSAP is in the PSTN.");
    if (span_is(setting(scene->knowledge, "ecscf.non_dialable_callback"), "yes") && prefix.length &&
        strlen(digits) == prefix.length + 7 &&
        span_identical(span_head(span_of(digits), prefix.length), prefix))
        return fail("The reference identifier looks like a non-dialable callback number.");
    if (is_last_redirect(scene) && is_held_by_another(scene, reference))
        return fail(
            "The reference identifier %s still belongs to an earlier call that has not ended.",
            shown_identity(uri_in(reference)));
    return pass("The call got the reference identifier %s.", shown_identity(uri_in(reference)));
}

/* Policy picks one of the ways to return a location. Without one to give, an LRF returns none. */
static struct ruling without_location(const struct scene *scene, const char *ways,
                                      const char *where)
{
    const struct span way = setting(scene->knowledge, "lrf.location");

    if (!way.at)
        return depends("The LRF returned no location %s, which is for policy to say.", where);
    if (!span_is_one_of(way, ways))
        return pass("Policy asks for no location %s.", where);
    if (!facts_of(scene->in)->location_count || facts_of(scene->in)->test ||
        conveys_location(scene->out) || span_starts(contacts_of(scene->out).items[0], "tel:"))
        return not_seen("The LRF returned no location %s, and may have had none to give.", where);
    return fail("Policy asks for a location %s, but there is none.", where);
}

static struct ruling return_external_body(const struct scene *scene)
{
    const struct span type = field(scene->out, "Content-Type");

    if (!span_starts(type, "message/external-body"))
        return has_part(scene->out, "message/external-body")
                   ? pass("The LRF returned a message/external-body.")
                   : without_location(scene, "external_body", "as an external body");
    if (!span_is(parameter_of(type, "access-type"), "URL"))
        return fail("The external body's access-type is not URL.");
    if (!is_http(parameter_of(type, "URL")))
        return fail("The external body has no HTTP or HTTPS URL.");
    return pass("The LRF returned a location URL as an external body.");
}

static struct ruling check_contact(const struct scene *scene, struct span contact)
{
    const struct span body = uri_header(contact, "body");

    for (struct span rest = uri_header(contact, "Geolocation"); rest.at;) {
        const struct span uri = uri_in(take_item(&rest, ','));

        if (is_http(uri))
            continue;
        if (!span_starts(uri, "cid:"))
            return fail("A Contact's Geolocation is neither an HTTP URI nor a cid.");

        const struct span id = span_skip(uri, strlen("cid:"));
        const bool is_there =
            span_has(body, as_string(unescaped(id))) || span_has(body, as_string(id));
        if (!is_there && (body.at || dangles(scene->in, uri)))
            return fail("A Contact's Geolocation names a cid that its body does not hold.");
    }
    if (body.at && has_part(scene->in, "application/sdp") && !span_has(body, "application/sdp"))
        return fail("A Contact's body lacks the caller's SDP, and would replace it.");
    return NO_RULING;
}

static struct ruling return_location_in_contacts(const struct scene *scene)
{
    const struct values contacts = contacts_of(scene->out);
    bool has_any = false;

    for (size_t i = 0; i < contacts.count; i++) {
        const struct ruling ruling = check_contact(scene, contacts.items[i]);

        if (ruling.verdict)
            return ruling;
        has_any |= span_has(uri_read(contacts.items[i]).headers, "Geolocation=");
    }
    return has_any ? pass("The LRF returned the location in its Contacts.")
                   : without_location(scene, "contact_reference contact_value", "in its Contacts");
}

static struct ruling return_location_in_header(const struct scene *scene)
{
    const struct values values = values_of(scene->out->sip, "Geolocation");

    for (size_t i = 0; i < values.count; i++)
        if (dangles(scene->out, values.items[i]))
            return fail("The Geolocation of the %d names a part that is not there.",
                        scene->out->status);
    return values.count
               ? pass("The LRF returned the location in Geolocation.")
               : without_location(scene, "header_reference header_value", "in Geolocation");
}

void judge_lrf(const struct scene *scene)
{
    static const struct rule rules[] = {
        {"5.12.2/1", answer_300, READS_HEAD},
        {"5.12.2/2", list_psaps, READS_HEAD},
        {"5.12.2/3", mark_responding_network, READS_HEAD},
        {"5.12.2/fe-identifier", add_fe_identifier, READS_HEAD},
        {"5.12.2/4", give_reference, READS_HEAD},
        {"5.12.2/5", return_external_body, READS_HEAD},
        {"5.12.2/6", return_location_in_contacts, READS_BODY},
        {"5.12.2/geolocation", return_location_in_header, READS_BODY},
    };
    struct scene answering = *scene;

    answering.out = response_to(scene->call, scene->in, 200, 699);
    apply_rules(&answering, rules,
                answering.out && answering.out->status / 100 == 3 ? COUNT_OF(rules) : 1);
}
