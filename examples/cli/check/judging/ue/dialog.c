/* What a UE does after its INVITE: 5.1.3.1, 5.1.6.8.1, 5.1.6.10 and 5.1.6.12. */
#include "cli/check/judging/ue/rules.h"

static const struct message *sent_after(const struct scene *scene, const struct message *since,
                                        const char *method)
{
    EACH (request, scene->call->messages, scene->call->count)
        if (request->index > since->index && !request->status && request->from == scene->node &&
            span_is(request->method, method))
            return request;
    return NULL;
}

static struct ruling acknowledge_provisional(const struct scene *scene)
{
    EACH (response, scene->call->messages, scene->call->count) {
        if (response->request != scene->out || response->status >= 200 ||
            !lists(response, "Require", "100rel"))
            continue;

        const struct message *prack = sent_after(scene, response, "PRACK");
        return prack ? at(prack, pass("The UE acknowledged the reliable %d.", response->status))
                     : at(response,
                          not_seen("No PRACK for the reliable %d was seen.", response->status));
    }
    return NO_RULING;
}

static struct span named_service(const struct message *refusal)
{
    const struct span uri = refusal ? uri_in(field(refusal, "Contact")) : NO_SPAN;

    return span_starts(uri, "urn:service:sos") ? uri : NO_SPAN;
}

/* The next try may be in the CS domain, or a call of its own. Only the very next CSeq of the same
 * Call-ID shows that no other came between. */
static struct ruling follow_alternative_service(const struct scene *scene)
{
    const struct message *refusal = response_to(scene->call, scene->out, 380, 380);
    const struct span service = named_service(refusal);

    if (!refusal)
        return NO_RULING;

    const struct message *next = sent_after(scene, refusal, "INVITE");
    if (next && service.at && span_equal(request_uri(next), service))
        return at(next, pass("After the 380 the UE called the service that it names."));
    if (next && service.at && next->is_hop && !refusal->is_head_cut &&
        span_identical(next->call_id, scene->out->call_id) &&
        next->sequence == scene->out->sequence + 1)
        return at(next, fail("The 380 names %s, but the UE then called %s.", shown(service),
                             shown(request_uri(next))));
    if (!service.at && sent_after(scene, refusal, "ACK"))
        return at(refusal, pass("The UE acknowledged the 380, which ends the attempt."));
    return at(refusal, not_seen("What the UE tried after the 380 was not seen in this call."));
}

static struct ruling call_named_service(const struct scene *scene)
{
    const struct span service = named_service(response_to(scene->call, scene->out, 380, 380));
    const struct span instance = parameter_of(field(scene->out, "Contact"), "+sip.instance");
    const uint64_t caller = span_hash(span_hash(0, span_of(scene->node->at.host)), instance);
    const size_t named = table_get(&scene->knowledge->redirected, caller);
    enum { NONE = 2 }; /* which no odd number equals */

    if (service.at || named)
        table_set(&scene->knowledge->redirected, caller,
                  service.at ? (size_t)span_hash(0, service) | 1 : NONE);
    if (!named || named == NONE)
        return NO_RULING;
    return named == ((size_t)span_hash(0, request_uri(scene->out)) | 1)
               ? pass("The UE called the service that the 380 to its last call names.")
               : doubt("The UE did not call the service that the 380 to its last call names, "
                       "unless it did so unseen.");
}

/* The response from which a UE that dialled a number learns that it is an emergency. */
static const struct message *telling_response(const struct scene *scene)
{
    EACH (response, scene->call->messages, scene->call->count)
        if (response->request == scene->out && response->status < 300 &&
            (asserts_short_number(response) ||
             span_has(field(response, "P-Asserted-Identity"), "urn:service:sos")))
            return response;
    return NULL;
}

/* An UPDATE without a location may be for preconditions or a session timer, but the rules can only
 * fail one for what no UPDATE may have or lack. */
static void judge_updates(const struct scene *scene)
{
    static const struct rule rules[] = {
        {"5.1.6.10/1", name_access_network, READS_HEAD},
        {"5.1.6.10/2", convey_location, READS_BODY},
        {"5.1.6.10/3", allow_routing, READS_HEAD},
        {"5.1.6.10/4", convey_no_location, READS_BODY},
        {"5.1.6.10/5", set_registered_contact, READS_HEAD},
    };
    const struct message *told =
        span_starts(request_uri(scene->out), "urn:") ? NULL : telling_response(scene);
    struct scene updating = *scene;

    if (!told)
        return;
    updating.out = sent_after(scene, told, "UPDATE");
    record_ruling(scene, "5.1.6.10/recognise",
                  updating.out
                      ? at(updating.out, pass("Told of the emergency, the UE sent UPDATE."))
                      : at(told, not_seen("The UE was told of the emergency. No UPDATE was "
                                          "seen, and it may have had nothing to add.")));
    for (; updating.out; updating.out = sent_after(scene, updating.out, "UPDATE"))
        apply_rules(&updating, rules, COUNT_OF(rules));
}

/* A later request may take an offer back (RFC 6086 5.2.2), so a refusal is never a failure. */
static struct ruling accept_info(const struct scene *scene, const struct message *info,
                                 const char *package)
{
    const struct message *answer = response_to(scene->call, info, 200, 699);

    if (!lists(info, "Info-Package", package))
        return NO_RULING;
    if (!answer)
        return at(info, not_seen("No answer to the INFO was seen."));
    if (answer->status < 300)
        return at(answer, pass("The UE accepted the INFO."));
    if (!lists(scene->out, "Recv-Info", package))
        return at(answer, pass("The UE refused an INFO whose package it had not offered."));
    return at(answer, doubt("The UE refused the INFO with %d, though its INVITE offered the "
                            "package.",
                            answer->status));
}

static struct ruling publish_location(const struct scene *scene)
{
    const bool is_presence = span_starts(field(scene->out, "Event"), "presence");
    const bool has_object = has_part(scene->out, "application/pidf+xml");

    if (is_presence && has_object)
        return pass("The UE published %s.",
                    facts_of(scene->out)->location_count ? "its location" : "that it has no fix");
    if (has_object)
        return fail("The PUBLISH with the location lacks Event: presence.");
    return is_presence && !field(scene->out, "SIP-If-Match").at ? fail("The PUBLISH has no PIDF.")
                                                                : NO_RULING;
}

void judge_ue_dialog(const struct scene *scene)
{
    static const struct rule rules[] = {
        {"5.1.3.1/prack", acknowledge_provisional, READS_HEAD},
        {"5.1.6.8.1/380", follow_alternative_service, READS_HEAD},
        {"5.1.6.8.1/380", call_named_service, READS_HEAD},
    };
    static const struct rule on_publish = {"5.1.6.12.3/publish", publish_location, READS_BODY};
    struct scene later = *scene;

    apply_rules(scene, rules, COUNT_OF(rules));
    judge_updates(scene);
    EACH (request, scene->call->messages, scene->call->count) {
        const bool is_info = span_is(request->method, "INFO");

        later.out = request;
        if (request->status || request->index < scene->out->index)
            continue;
        if (is_info && request->to == scene->node) {
            record_ruling(scene, "5.1.6.11.3/request", accept_info(scene, request, MSD_PACKAGE));
            record_ruling(scene, "5.1.6.12.2/request",
                          accept_info(scene, request, DISCOVERY_PACKAGE));
        } else if (is_info && request->from == scene->node) {
            judge_ue_ecall_info(&later);
        } else if (span_is(request->method, "PUBLISH") && request->from == scene->node) {
            apply_rules(&later, &on_publish, 1);
        }
    }
}
