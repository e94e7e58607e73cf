/* What no node may do to an emergency call, whatever its role. */
#include "cli/check/judging/scene.h"

#include <inttypes.h>
#include <string.h>

/* The range of a UE's emerg-request timer, which runs until an 18x (TS 24.229 table 7.8.1). */
enum { LEAST_PATIENCE_US = 5000000 };

/* A hop is compared with the nearest one before it, even if one between them is missing. */
static const char *since(const struct scene *scene)
{
    return phrase(scene->out->is_direct ? "frame %" PRIu64
                                        : "frame %" PRIu64 " (a hop between the two is missing)",
                  scene->in->seen.frame);
}

static struct ruling withheld_or_lost(const struct scene *scene, const char *what)
{
    const struct span privacy = setting(scene->knowledge, "ecscf.privacy");

    if (!asks_for_privacy(scene->in) || scene->out->addressee == ROLE_LRF ||
        span_is(privacy, "ignore"))
        return fail("%s of %s was not passed on.", what, since(scene));
    if (privacy.at)
        return pass("%s was withheld, as the caller asked.", what);
    return depends("%s was withheld at the caller's request, which policy must allow.", what);
}

static struct ruling keep_location(const struct scene *scene)
{
    const emcsip_facts *before = facts_of(scene->in);
    const emcsip_facts *after = facts_of(scene->out);
    const bool had_object = before->location_count > (before->msd ? 1U : 0U);

    if (!conveys_location(scene->in))
        return NO_RULING;
    if (!conveys_location(scene->out) && !had_object && !before->location_uri_count)
        return not_seen("A location object that could not be read was not passed on.");
    if (!conveys_location(scene->out))
        return withheld_or_lost(scene, "The location");
    if (had_object && after->location_count == 0)
        return withheld_or_lost(scene, "The readable location object");
    if (field(scene->in, "Geolocation").at && !field(scene->out, "Geolocation").at)
        return fail("The Geolocation header field of %s is gone, so nothing names the location.",
                    since(scene));
    return pass("The location was passed on.");
}

static bool has_geolocation(const struct message *message, struct span value)
{
    const struct values values = values_of(message->sip, "Geolocation");

    for (size_t i = 0; i < values.count; i++)
        if (span_equal(uri_in(values.items[i]), uri_in(value)))
            return true;
    return false;
}

static bool names_a_part(const struct message *message)
{
    const struct values values = values_of(message->sip, "Geolocation");

    for (size_t i = 0; i < values.count; i++)
        if (span_starts(uri_in(values.items[i]), "cid:"))
            return true;
    return false;
}

static bool has_new_geolocation(const struct scene *scene)
{
    const struct values values = values_of(scene->out->sip, "Geolocation");

    for (size_t i = 0; i < values.count; i++)
        if (!has_geolocation(scene->in, values.items[i]))
            return true;
    return false;
}

static bool has_new_identity(const struct scene *scene)
{
    const struct span sent = uri_in(values_of(scene->out->sip, "P-Asserted-Identity").items[0]);
    const struct values received = values_of(scene->in->sip, "P-Asserted-Identity");
    bool is_new = sent.at != NULL;

    for (size_t i = 0; i < received.count; i++)
        is_new &= !same_destination(sent, uri_in(received.items[i]));
    return is_new;
}

static const char *change_of(const emcsip_location *before, const emcsip_location *after)
{
    const double moved_m = distance_m(before, after);

    if (moved_m < 0)
        return before->shape == after->shape ? "the address differs" : "it is of another kind";
    if (moved_m <= 2)
        return "its uncertainty differs";
    return moved_m < 1000 ? phrase("it has moved by %.0f m", moved_m)
                          : phrase("it has moved by %.1f km", moved_m / 1000);
}

/* An LRF's body takes the place of the caller's (5.11.3 e). */
static struct ruling replaced(const struct scene *scene, const char *how)
{
    const bool is_ecscf = scene->node->role == ROLE_ECSCF && scene->out->addressee != ROLE_LRF;

    if (span_has(uri_read(scene->contact).headers, "body=") ||
        (scene->redirect && facts_of(scene->redirect)->location_count &&
         has_location(scene->out, facts_of(scene->redirect)->locations[0])))
        return pass("The LRF's location took the place of the caller's.");
    if (!scene->redirect && (is_ecscf || !scene->out->is_direct)) {
        if (has_new_geolocation(scene) || has_new_identity(scene) ||
            lrf_attempt_before(scene->call, scene->out))
            return not_seen("The location is another, perhaps from an LRF whose 3xx was not seen.");
        if (scene->out->is_hop && room_for_attempts(scene, scene->in, scene->out) == ROOM)
            return doubt("The location is not that of %s: %s. An LRF that was not seen may have "
                         "given it.",
                         since(scene), how);
    }
    return fail("The location is not that of %s: %s.", since(scene), how);
}

static struct ruling leave_location_alone(const struct scene *scene)
{
    const emcsip_facts *before = facts_of(scene->in);
    const emcsip_facts *after = facts_of(scene->out);

    if (!conveys_location(scene->in) || !conveys_location(scene->out))
        return NO_RULING;
    for (size_t i = 0; i < before->location_count && after->location_count; i++)
        if (before->locations[i]->origin != EMCSIP_ORIGIN_VEHICLE &&
            !has_location(scene->out, before->locations[i]))
            return replaced(scene, change_of(before->locations[i], after->locations[0]));
    if (!field(scene->out, "Geolocation").at)
        return NO_RULING;
    if (before->location_count && names_a_part(scene->in) && !names_a_part(scene->out))
        return replaced(scene, "Geolocation no longer names the location object");
    for (size_t i = 0; i < before->location_uri_count; i++) {
        if (has_geolocation(scene->out, span_of(phrase("<%s>", before->location_uris[i]))))
            continue;
        if (after->location_count > before->location_count)
            return unsure(scene, "A location URI was replaced by a location object.");
        return replaced(scene, "a location URI is gone");
    }
    return pass("The location is unchanged.");
}

/* RFC 6442 4.2: it is the caller's to give or refuse. */
static struct ruling leave_permission_alone(const struct scene *scene)
{
    const struct span before = field(scene->in, "Geolocation-Routing");
    const struct span after = field(scene->out, "Geolocation-Routing");

    if (!before.at || !field(scene->in, "Geolocation").at || !field(scene->out, "Geolocation").at ||
        span_is(before, "yes") == span_is(after, "yes"))
        return NO_RULING;
    if (!after.at && scene->node->role != ROLE_ECSCF && scene->out->to->role != ROLE_ECSCF &&
        !has_children(scene->call, scene->out))
        return unsure(scene, "Geolocation-Routing was removed, which does no harm only if no "
                             "later node routes on the location.");
    return fail("Geolocation-Routing was \"%s\" in %s, and is now %s.", shown(before), since(scene),
                after.at ? phrase("\"%s\"", shown(after)) : "absent");
}

/* A B2BUA may leave the offer to the other side. */
static struct ruling keep_offer(const struct scene *scene)
{
    if (!has_part(scene->in, "application/sdp") || has_part(scene->out, "application/sdp") ||
        !span_identical(scene->in->call_id, scene->out->call_id))
        return NO_RULING;
    return fail("The SDP offer of %s was not passed on.", since(scene));
}

static struct ruling keep_msd(const struct scene *scene)
{
    struct part before;
    struct part after;

    for (size_t i = 0; next_part(scene->in, &i, &before);) {
        if (!span_is(before.type, MSD_TYPE))
            continue;
        for (size_t k = 0; next_part(scene->out, &k, &after);) {
            if (!span_is(after.type, MSD_TYPE))
                continue;
            if (span_identical(before.content, after.content))
                return pass("The eCall's MSD was passed on byte for byte.");
            return scene->in->seen.fidelity == PASTED || scene->out->seen.fidelity == PASTED
                       ? not_seen("The bytes of an MSD cannot be compared in text.")
                       : fail("The eCall's MSD is not that of %s.", since(scene));
        }
        return asks_for_privacy(scene->in)
                   ? unsure(scene,
                            "The eCall's MSD was withheld from a call that asks for privacy.")
                   : fail("The eCall's MSD of %s was not passed on.", since(scene));
    }
    return NO_RULING;
}

/* RFC 3325 leaves it to the operator at the edge of its trust domain, and a P-CSCF removes what a
 * UE asserts. So only an E-CSCF can be shown to be wrong. */
static struct ruling keep_identity(const struct scene *scene)
{
    if (!field(scene->in, "P-Asserted-Identity").at ||
        field(scene->out, "P-Asserted-Identity").at || asks_for_privacy(scene->in))
        return NO_RULING;
    if (scene->node->role == ROLE_ECSCF && scene->knowledge->has_policy_file)
        return fail("P-Asserted-Identity was removed, so the PSAP cannot call back.");
    return unsure(scene, "P-Asserted-Identity was removed, as is done for an untrusted next hop.");
}

static struct ruling keep_cell(const struct scene *scene)
{
    if (!facts_of(scene->in)->cell_count || facts_of(scene->out)->cell_count ||
        asks_for_privacy(scene->in))
        return NO_RULING;
    return unsure(scene, "The cell was removed, as is done for an untrusted next hop.");
}

void judge_any_node(const struct scene *scene)
{
    static const struct rule rules[] = {
        {"location-lost", keep_location, READS_BODY},
        {"location-changed", leave_location_alone, READS_BODY},
        {"routing-permission-changed", leave_permission_alone, READS_HEAD},
        {"offer-lost", keep_offer, READS_BODY},
        {"msd-lost", keep_msd, READS_BODY},
        {"identity-lost", keep_identity, READS_HEAD},
        {"cell-lost", keep_cell, READS_HEAD},
    };
    struct scene compared = *scene;

    compared.in = scene->out->parent;
    if (compared.in)
        apply_rules(&compared, rules, COUNT_OF(rules));
}

static struct span dangling_value(const struct message *message)
{
    const struct values values = values_of(message->sip, "Geolocation");

    for (size_t i = 0; i < values.count; i++)
        if (dangles(message, values.items[i]))
            return uri_in(values.items[i]);
    return NO_SPAN;
}

static struct ruling name_real_parts(const struct scene *scene)
{
    const struct span value = dangling_value(scene->out);

    if (!value.at)
        return names_a_part(scene->out) ? pass("Geolocation names a part of the body.") : NO_RULING;
    if (scene->in && dangling_value(scene->in).at)
        return NO_RULING;
    return fail("Geolocation names %s, but no part of the body has that Content-ID.",
                display_masks() ? "a cid" : shown(value));
}

static const char *framing_fault(const struct message *message)
{
    const emcsip_result *result = message->inspected;

    if (message->has_wrong_length)
        return "Content-Length is not the length of the body";
    for (size_t i = 0; result && i < result->warning_count; i++)
        if (result->warnings[i].code == EMCSIP_WARN_BODY &&
            !(message->seen.fidelity == PASTED && facts_of(message)->msd_id))
            return shown_warning(result->warnings[i].text);
    return NULL;
}

/* A PIDF without a location is how a UE says, later in the call, that it has none. */
static const char *location_fault(const struct message *message)
{
    struct part part;

    if (!message->inspected || message->inspected->warning_count == 0)
        return NULL;
    for (size_t i = 0; next_part(message, &i, &part);) {
        emcsip_pidf *pidf;
        emcsip_error error;

        if (!part.is_location)
            continue;
        if (emcsip_pidf_read(part.content.at, part.content.length, &pidf, &error) != EMCSIP_OK)
            return phrase("its location object is unreadable (%s)", shown_warning(error.text));

        const char *why = pidf->warning_count && !pidf->location_count && message->is_hop
                              ? shown_warning(pidf->warnings[0].text)
                              : NULL;
        emcsip_pidf_free(pidf);
        if (why)
            return why;
    }
    return NULL;
}

static const char *fault_of(const struct message *message)
{
    const char *fault = location_fault(message);

    return fault ? fault : framing_fault(message);
}

static bool is_legible(const struct message *message)
{
    return !location_fault(message) && !message->has_wrong_length &&
           facts_of(message)->location_count && has_part(message, "application/sdp");
}

/* Many callers frame a body sloppily and are understood. A node that breaks one has no excuse. */
static struct ruling send_sound_body(const struct scene *scene)
{
    const char *fault = fault_of(scene->out);
    struct part part;

    if (!fault)
        return scene->out->is_hop && next_part(scene->out, &(size_t){0}, &part)
                   ? pass("The body is sound.")
                   : NO_RULING;
    if (scene->in && fault_of(scene->in) && (!is_legible(scene->in) || is_legible(scene->out)))
        return NO_RULING;
    if (!scene->in && is_legible(scene->out) && scene->node->role == ROLE_UNKNOWN)
        return unsure(scene, "Only a lenient receiver will read the body: %s.", fault);
    return fail("The body is broken: %s.", fault);
}

/* An earlier 18x may be missing from the capture, so a long wait is never a failure. */
static struct ruling ring_soon(const struct scene *scene)
{
    const struct message *ringing = ringing_of(scene->call);
    const struct message *heard = ringing ? ringing : response_to(scene->call, scene->in, 200, 299);
    const int64_t waited_us = heard ? elapsed_us(scene->in, heard) : -1;
    const char *what = ringing ? "Ringing" : "The answer";

    if (waited_us < 0)
        return not_seen("No ringing and no answer was seen, or not their time.");
    if (waited_us <= LEAST_PATIENCE_US)
        return at(heard, pass("%s came after %s.", what, shown_duration(waited_us)));
    return at(heard, unsure(scene, "%s came after %s; a handset may give up after 5 to 15 s.", what,
                            shown_duration(waited_us)));
}

void judge_bodies_and_ringing(struct scene scene)
{
    static const struct rule rules[] = {
        {"dangling-cid", name_real_parts, READS_BODY},
        {"broken-body", send_sound_body, READS_BODY},
    };
    const struct message *first = first_hop(scene.call);

    EACH (message, scene.call->messages, scene.call->count) {
        scene.node = message->from;
        scene.in = message->parent;
        scene.out = message;
        if (message->inspected || message->has_wrong_length)
            apply_rules(&scene, rules, COUNT_OF(rules));
    }
    if (first && span_is(first->method, "INVITE")) {
        scene.node = first->to;
        scene.in = scene.out = first;
        record_ruling(&scene, "time-to-ringing", ring_soon(&scene));
    }
}
