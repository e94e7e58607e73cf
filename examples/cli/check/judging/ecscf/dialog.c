/* What an E-CSCF does within the dialog: 5.11.1, the end of 5.11.2, and 5.11.5. */
#include "cli/check/judging/scene.h"

#include <inttypes.h>

/* The attempt that went where a later request goes; NULL if that goes towards the caller. */
static const struct message *attempt_alongside(const struct scene *scene)
{
    const struct message *hop = NULL;

    EACH (each, scene->call->hops, scene->call->hop_count)
        if (each->from == scene->node && each->to == scene->out->to && each->addressee >= ROLE_BGCF)
            hop = each;
    return hop;
}

static bool is_own(const struct message *request)
{
    return !request->parent && values_of(request->sip, "Via").count == 1;
}

/* 5.11.1: privacy lasts for the dialog. */
static struct ruling keep_privacy(const struct scene *scene)
{
    const struct message *hop = attempt_alongside(scene);

    if (!hop || !asks_for_privacy(hop->parent) ||
        !span_is(setting(scene->knowledge, "ecscf.privacy"), "honour") ||
        !conveys_location(scene->out))
        return NO_RULING;
    return fail("The caller asked for privacy, but its location went on in a later %s.",
                shown(scene->out->method));
}

static struct ruling send_to_remote_target(const struct scene *scene)
{
    if (!scene->in || !span_starts(request_uri(scene->in), "urn:") ||
        span_is(scene->out->method, "CANCEL"))
        return NO_RULING;
    return span_starts(request_uri(scene->out), "urn:")
               ? not_seen(
                     "A later request that names the service went on so, which Route may mend.")
               : pass("A later request that names the service was sent to the PSAP.");
}

/* The standard lets an E-CSCF put the saved values into any later request. */
static struct ruling handle_saved_charging(const struct scene *scene)
{
    const struct message *hop = attempt_alongside(scene);
    const struct span sent = charging(scene->out, "icid-value");

    if (!hop || span_is(scene->out->method, "CANCEL"))
        return NO_RULING;
    if (hop->addressee == ROLE_PSAP)
        return sent.at ? unsure(scene, "A later request showed the PSAP a P-Charging-Vector.")
                       : pass("Later requests showed the PSAP no P-Charging-Vector.");
    return sent.length && span_identical(sent, charging(hop, "icid-value"))
               ? pass("A later request has the call's ICID.")
               : NO_RULING;
}

static struct ruling release_call(const struct scene *scene)
{
    const struct message *hop = attempt_alongside(scene);

    if (!span_is(scene->out->method, "BYE") || !is_own(scene->out) || !hop ||
        values_of(hop->sip, "Via").count == 1 || !span_identical(hop->call_id, scene->out->call_id))
        return NO_RULING;
    if (scene->out->sequence <= hop->sequence)
        return fail("The E-CSCF's own BYE has no higher CSeq than the INVITE, so the PSAP will "
                    "refuse it.");
    return pass("The E-CSCF released the call with a BYE of its own.");
}

bool asks_for_location(const struct message *request)
{
    return !request->status && span_is(request->method, "INFO") && is_own(request) &&
           lists(request, "Info-Package", DISCOVERY_PACKAGE);
}

static struct ruling ask_for_location(const struct scene *scene)
{
    if (!asks_for_location(scene->out))
        return NO_RULING;
    return has_part(scene->out, DISCOVERY_TYPE)
               ? pass("The E-CSCF asked the caller for its location.")
               : fail("The INFO for location discovery has no request as its body.");
}

/* The INFO took a number in the PSAP's sequence (RFC 3261 12.2.2). */
static struct ruling renumber_request(const struct scene *scene)
{
    const struct message *out = scene->out;
    const struct message *taken = scene->asking;

    if (!taken || taken->from != scene->node || taken->to != out->to || is_own(out) ||
        span_is(out->method, "CANCEL") || !span_identical(field(taken, "From"), field(out, "From")))
        return NO_RULING;
    if (out->sequence > taken->sequence)
        return pass("The PSAP's %s went on with a CSeq above the INFO's.", shown(out->method));

    /* One that was first sent before the INFO may be seen only as its retransmission. */
    if (out->sequence < taken->sequence)
        return doubt("The PSAP's %s went on with a CSeq below the INFO's.", shown(out->method));
    return fail("The PSAP's %s went on with the CSeq of the INFO of frame %" PRIu64 ".",
                shown(out->method), taken->seen.frame);
}

void judge_ecscf_dialog(const struct scene *scene)
{
    static const struct rule rules[] = {
        {"5.11.1/privacy", keep_privacy, READS_BODY},
        {"5.11.2/remote-target", send_to_remote_target, READS_HEAD},
        {"5.11.2/saved-charging", handle_saved_charging, READS_HEAD},
        {"5.11.2/release", release_call, READS_HEAD},
        {"5.11.5.2/info", ask_for_location, READS_BODY},
        {"5.11.5.2/cseq", renumber_request, READS_HEAD},
    };

    apply_rules(scene, rules, COUNT_OF(rules));
}

static struct ruling renumber_response(const struct scene *scene)
{
    const struct message *in = scene->in;
    const uint64_t via = via_digest(values_of(in->sip, "Via").items[0]);
    bool is_renumbered = false;

    EACH (message, scene->call->messages, scene->asking ? scene->call->count : 0) {
        if (message->from != scene->node || message->sequence == in->sequence ||
            !span_equal(message->method, in->method))
            continue;

        const struct values vias = values_of(message->sip, "Via");
        if (message->status && via_digest(vias.items[0]) == via &&
            span_has(vias.items[0], "branch=z9hG4bK"))
            return at(message, fail("The response to the %s has another CSeq than its request.",
                                    shown(in->method)));
        is_renumbered |= !message->status && via_digest(vias.items[1]) == via;
    }

    const struct message *answer = response_to(scene->call, in, 200, 699);
    return is_renumbered && answer
               ? at(answer, pass("The response has the CSeq that the PSAP sent."))
               : NO_RULING;
}

static struct ruling answer_publish(const struct scene *scene)
{
    const struct span discovery = setting(scene->knowledge, "ecscf.location_discovery");
    const struct message *answer = response_to(scene->call, scene->in, 200, 299);

    if (!span_is(scene->in->method, "PUBLISH") ||
        !span_starts(field(scene->in, "Event"), "presence"))
        return NO_RULING;
    EACH (sent, scene->call->messages, scene->call->count) {
        if (!is_child(sent, scene->in))
            continue;
        if (!discovery.at)
            return at(sent, depends("The caller's PUBLISH went on, which is right only without "
                                    "location discovery."));
        return at(sent, span_is(discovery, "yes")
                            ? fail("The caller's PUBLISH is for the E-CSCF, but went on.")
                            : pass("Without location discovery, the caller's PUBLISH went on."));
    }
    return answer ? at(answer, pass("The E-CSCF answered the caller's PUBLISH."))
                  : not_seen("No 2xx to the caller's PUBLISH was seen.");
}

void judge_ecscf_dialog_answer(const struct scene *scene)
{
    static const struct rule rules[] = {
        {"5.11.5.2/cseq-back", renumber_response, READS_HEAD},
        {"5.11.5.3/publish", answer_publish, READS_HEAD},
    };

    apply_rules(scene, rules, COUNT_OF(rules));
}
