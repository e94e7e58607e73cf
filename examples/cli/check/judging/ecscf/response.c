/* 5.11.2: what an E-CSCF sends back for the request that it received. */
#include "cli/check/judging/scene.h"

#include <string.h>

static bool is_short_number(struct span uri)
{
    char digits[8];

    digits_of(uri, digits, sizeof digits);
    return digits[0] && strlen(digits) <= 5;
}

static struct ruling recognise_emergency(const struct scene *scene)
{
    const emcsip_facts *facts = facts_of(scene->in);
    const struct message *refusal = response_to(scene->call, scene->in, 403, 403);

    if (!facts->service)
        return NO_RULING;
    if (has_children(scene->call, scene->in))
        return pass("The request for %s was taken as an emergency.",
                    shown(span_of(facts->service)));
    if (!refusal)
        return not_seen("No request that the E-CSCF sent on was seen.");
    if (facts->test || !span_is(scene->in->method, "INVITE") ||
        (!span_starts(request_uri(scene->in), "urn:service:sos") &&
         !scene->knowledge->has_policy_file))
        return at(refusal, unsure(scene, "The request got a 403, as policy may say for its kind."));
    if (!span_has(field(refusal, "Response-Source"), "e-cscf") &&
        room_for_attempts(scene, scene->in, refusal) != NO_ROOM)
        return at(refusal, doubt("An emergency call got a 403, perhaps from a PSAP that was not "
                                 "seen."));
    return at(refusal, fail("An emergency call was refused with 403."));
}

static struct ruling reject_other_request(const struct scene *scene)
{
    const struct message *refusal = response_to(scene->call, scene->in, 300, 699);

    if (service_of(scene->call))
        return NO_RULING;
    if (!has_children(scene->call, scene->in))
        return refusal && refusal->status == 403
                   ? at(refusal, pass("A request that is no emergency got a 403."))
                   : not_seen("The request is no emergency, and no 403 was seen.");
    if (is_short_number(request_uri(scene->in)) && !scene->knowledge->has_policy_file)
        return depends("The request was sent on, which is right if its number is an emergency "
                       "number.");
    return fail("A request that is no emergency was sent on, and not refused with 403.");
}

static struct ruling absorb_repetition(const struct scene *scene)
{
    return scene->in->repeats && response_to(scene->call, scene->in, 200, 299)
               ? pass("The request came again, and the call was answered all the same.")
               : NO_RULING;
}

/* A provisional response that nobody was seen to send first may be the E-CSCF's own. */
static struct ruling fail_if_relayed(const struct scene *scene, struct ruling failure)
{
    return scene->out->parent || scene->out->status >= 200 ? failure : NO_RULING;
}

static struct ruling assert_emergency_number(const struct scene *scene)
{
    const struct values identities = values_of(scene->out->sip, "P-Asserted-Identity");
    const int status = scene->out->status;
    struct span number = NO_SPAN;

    if (status >= 300)
        return NO_RULING;
    if (field(scene->out, "P-Preferred-Identity").at)
        return fail("The %d still has a P-Preferred-Identity.", status);
    for (size_t i = 0; i < identities.count; i++) {
        const struct span uri = uri_in(identities.items[i]);

        if (!is_short_number(uri))
            return fail("The %d asserts %s, which is no emergency number.", status,
                        shown_identity(uri));
        number = span_starts(uri, "tel:") ? uri : number;
    }
    if (!number.at)
        return fail_if_relayed(
            scene, fail("The %d asserts no emergency number as a tel URI, so the handset may not "
                        "know that this is an emergency call.",
                        status));
    return pass("The %d asserts the emergency number %s.", status, shown(uri_read(number).user));
}

static struct ruling mark_responding_network(const struct scene *scene)
{
    const struct span received = charging(scene->in, "orig-ioi");
    const struct span term = charging(scene->out, "term-ioi");
    const int status = scene->out->status;

    if (!received.length || status >= 300)
        return NO_RULING;
    if (!term.length)
        return fail_if_relayed(
            scene, fail("The request had an orig-ioi, but the %d has no term-ioi.", status));
    if (!span_equal(charging(scene->out, "orig-ioi"), received))
        return fail("The %d does not echo the request's orig-ioi, %s.", status, shown(received));
    if (is_type_3(term) && !is_type_3(received))
        return fail("The term-ioi of the %d is of type 3, not 2.", status);
    return pass("The %d echoes the orig-ioi, and has the term-ioi %s.", status, shown(term));
}

/* The next hop may be of the same network, and so use the same name. */
static struct ruling remove_received_iois(const struct scene *scene)
{
    const struct span theirs = charging(scene->out->parent, "term-ioi");
    const struct span domain = setting(scene->knowledge, "network.domain");
    const struct span ours =
        charging(scene->out->parent ? scene->out->parent->request : NULL, "orig-ioi");

    if (!theirs.length)
        return NO_RULING;
    if (!span_identical(theirs, charging(scene->out, "term-ioi")))
        return pass("The next hop's term-ioi was removed.");
    if (charging(scene->in, "orig-ioi").length) {
        const char *name = as_string(theirs);

        if (span_ends(domain, name) || span_ends(ours, name))
            return pass("The term-ioi is that of the E-CSCF's own network.");
        if (!domain.length && !ours.length)
            return unsure(scene,
                          "The term-ioi is the next hop's, %s, which is right only if that "
                          "is the E-CSCF's own network.",
                          shown(theirs));
    }
    return fail("The next hop's term-ioi, %s, went on in the %d.", shown(theirs),
                scene->out->status);
}

/* RFC 4028 section 8.2. */
static struct ruling settle_session_timer(const struct scene *scene)
{
    const struct message *answer = scene->out->parent;

    if (scene->out->status / 100 != 2 || !answer || !lists(scene->in, "Supported", "timer") ||
        field(answer, "Session-Expires").at || field(scene->in, "Session-Expires").at ||
        !field(answer->request, "Session-Expires").at)
        return NO_RULING;
    return field(scene->out, "Session-Expires").at
               ? pass("The E-CSCF completed the session timer in the 2xx.")
               : fail("The E-CSCF asked for a session timer, but left it out of the 2xx.");
}

static struct ruling restore_fe_identifier(const struct scene *scene)
{
    return scene->out->status >= 200 && charging(scene->out, "fe-identifier").length
               ? pass("The final response has an fe-identifier.")
               : NO_RULING;
}

static struct ruling allow_publish(const struct scene *scene)
{
    const struct span discovery = setting(scene->knowledge, "ecscf.location_discovery");

    if (scene->out->status / 100 != 2 || !offers_discovery(scene->in))
        return NO_RULING;
    if (lists(scene->out, "Allow", "PUBLISH") && lists(scene->out, "Allow-Events", "presence"))
        return pass("The 2xx allows PUBLISH and presence.");
    if (!discovery.at)
        return depends("The 2xx does not allow PUBLISH and presence, which is right only without "
                       "location discovery.");
    return span_is(discovery, "yes")
               ? fail("The caller offers location discovery, but the 2xx does not allow PUBLISH "
                      "and presence.")
               : pass("Policy asks for no location discovery.");
}

void judge_ecscf_responses(const struct scene *scene)
{
    static const struct rule on_request[] = {
        {"5.11.2/recognise", recognise_emergency, READS_HEAD},
        {"5.11.2/reject", reject_other_request, READS_HEAD},
        {"5.11.2/repetition", absorb_repetition, READS_HEAD},
    };
    static const struct rule on_response[] = {
        {"5.11.2/response-identity", assert_emergency_number, READS_HEAD},
        {"5.11.2/response-ioi", mark_responding_network, READS_HEAD},
        {"5.11.2/term-ioi", remove_received_iois, READS_HEAD},
        {"5.11.2/response-timer", settle_session_timer, READS_HEAD},
        {"5.11.2/response-fe-identifier", restore_fe_identifier, READS_HEAD},
        {"5.11.5/allow", allow_publish, READS_HEAD},
    };
    struct scene answering = *scene;

    apply_rules(scene, on_request, COUNT_OF(on_request));
    if (!service_of(scene->call))
        return;
    EACH (response, scene->call->messages, scene->call->count) {
        answering.out = response;
        if (response->request == scene->in && response->status > 100)
            apply_rules(&answering, on_response, COUNT_OF(on_response));
    }
    if (!response_to(scene->call, scene->in, 101, 699))
        record_ruling(scene, "5.11.2/response-identity",
                      not_seen("No 18x or 2xx to the caller was seen."));
}
