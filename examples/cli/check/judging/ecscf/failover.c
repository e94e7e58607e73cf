/* 5.11.3: when an E-CSCF must try again, and when it must not. */
#include "cli/check/judging/scene.h"

#include <inttypes.h>

static const struct message *previous_attempt(const struct scene *scene)
{
    return attempt_before(scene->call, scene->out);
}

/* The final response that an attempt had got by the time of `out`. */
static const struct message *fate_of(const struct scene *scene, const struct message *attempt)
{
    const struct message *response = response_to(scene->call, attempt, 300, 699);

    return response && response->index < scene->out->index ? response : NULL;
}

static const char *described(const struct message *fate)
{
    return fate ? phrase("a %d", fate->status) : "no final response";
}

static struct ruling follow_redirect(const struct scene *scene)
{
    return scene->contact.at ? pass("The E-CSCF followed the LRF's %d.", scene->redirect->status)
                             : NO_RULING;
}

static struct ruling stop_at_global_failure(const struct scene *scene)
{
    const struct message *before = previous_attempt(scene);
    const struct message *fate = fate_of(scene, before);

    if (!fate || fate->status < 600 || before->addressee < ROLE_BGCF ||
        fate->file != scene->out->file)
        return NO_RULING;
    return fail("Another attempt followed the %d of frame %" PRIu64 ".", fate->status,
                fate->seen.frame);
}

/* Nothing but the default PSAP, or the E-CSCF's own choice, can follow an LRF that failed. */
static struct ruling give_up_on_lrf(const struct scene *scene)
{
    const struct message *before = previous_attempt(scene);
    const struct message *fate = fate_of(scene, before);
    const struct span target = target_of(scene->out);

    if (!before || before->addressee != ROLE_LRF || scene->out->addressee < ROLE_BGCF ||
        (fate && fate->status < 400))
        return NO_RULING;
    if (!fate && elapsed_us(before, scene->out) < 500000 &&
        !is_default_psap(scene->knowledge, target))
        return not_seen("No response of the LRF was seen.");
    if (fate && span_is(setting(scene->knowledge, "ecscf.lrf_fallback"), "default") &&
        setting(scene->knowledge, "ecscf.default_psap").length &&
        !is_default_psap(scene->knowledge, target) &&
        room_for_attempts(scene, fate, scene->out) == NO_ROOM && !is_test(scene->call) &&
        !setting(scene->knowledge, "ecscf.second_lrf").length)
        return fail("The LRF failed, but the request went to %s and not to the default PSAP.",
                    shown_target(target));
    return pass("After %s from the LRF, the request went to %s.", described(fate),
                shown_target(target));
}

static struct ruling fall_back_from_lrf(const struct scene *scene)
{
    const struct message *before = previous_attempt(scene);
    const struct message *fate = fate_of(scene, before);

    if (!before || before->addressee != ROLE_LRF || (fate && fate->status < 400))
        return NO_RULING;
    if (scene->out->addressee == ROLE_LRF && scene->out->to != before->to)
        return pass("After %s from the LRF, another was asked.", described(fate));
    if (fate && span_is(setting(scene->knowledge, "ecscf.lrf_fallback"), "selector"))
        return pass("After a %d from the LRF, the E-CSCF chose by itself.", fate->status);
    return NO_RULING;
}

static bool refuses_addition(const struct message *response)
{
    return response && (response->status == 424 || response->status == 415 ||
                        response->status == 413 || response->status == 513);
}

static struct ruling retry_without_location(const struct scene *scene)
{
    const struct message *before = previous_attempt(scene);
    const struct message *fate = fate_of(scene, before);

    if (!refuses_addition(fate) || !same_destination(target_of(before), target_of(scene->out)))
        return NO_RULING;
    return pass("After its %d the %s was tried once more.", fate->status,
                before->addressee == ROLE_LRF ? "LRF" : "PSAP");
}

static bool follows_a_psap(const struct scene *scene, const struct message *before)
{
    return before && before->addressee >= ROLE_BGCF &&
           !same_destination(target_of(before), target_of(scene->out));
}

static struct ruling try_next_contact(const struct scene *scene)
{
    const struct message *before = previous_attempt(scene);

    if (!follows_a_psap(scene, before) || (scene->redirect && !scene->contact.at))
        return NO_RULING;
    return pass("After %s, the next PSAP was tried: %s.", described(fate_of(scene, before)),
                shown_target(target_of(scene->out)));
}

static bool may_follow_a_psaps_redirect(const struct scene *scene)
{
    EACH (hop, scene->call->hops, scene->call->hop_count)
        if (are_siblings(hop, scene->out) && hop->addressee != ROLE_LRF &&
            !response_to(scene->call, hop, 400, 699) && hop->index < scene->out->index)
            return true;
    return false;
}

static struct ruling try_default_psap(const struct scene *scene)
{
    const struct span target = target_of(scene->out);
    const struct span wanted = setting(scene->knowledge, "ecscf.default_psap");

    if (!scene->redirect || scene->contact.at || !follows_a_psap(scene, previous_attempt(scene)))
        return NO_RULING;
    if (!wanted.length || same_destination(wanted, target) || is_test(scene->call))
        return pass("After the Contacts, the request went to %s.", shown_target(target));
    if (may_follow_a_psaps_redirect(scene) ||
        room_for_attempts(scene, scene->redirect, scene->out) != NO_ROOM)
        return not_seen("The request went to %s, perhaps at a PSAP's word.", shown_target(target));
    return fail("After the Contacts, the request went to %s and not to the default PSAP.",
                shown_target(target));
}

static struct ruling await_last_attempt(const struct scene *scene)
{
    const struct message *fate = response_to(scene->call, scene->out, 200, 699);

    if (!fate || fate->status == 487 || !follows_a_psap(scene, previous_attempt(scene)))
        return NO_RULING;
    EACH (hop, scene->call->hops, scene->call->hop_count)
        if (hop->index > scene->out->index && are_siblings(hop, scene->out))
            return NO_RULING;
    return at(fate, pass("The last attempt lasted until its %d.", fate->status));
}

void judge_ecscf_attempt(const struct scene *scene)
{
    static const struct rule rules[] = {
        {"5.11.3/redirect", follow_redirect, READS_HEAD},
        {"5.11.3/6xx", stop_at_global_failure, READS_HEAD},
        {"5.11.3/lrf-timeout", give_up_on_lrf, READS_HEAD},
        {"5.11.3/lrf-fallback", fall_back_from_lrf, READS_HEAD},
        {"5.11.3/424", retry_without_location, READS_HEAD},
        {"5.11.3/next-contact", try_next_contact, READS_HEAD},
        {"5.11.3/default", try_default_psap, READS_HEAD},
        {"5.11.3/last-attempt", await_last_attempt, READS_HEAD},
    };

    apply_rules(scene, rules, COUNT_OF(rules));
}

static bool was_tried(const struct scene *last, struct span uri)
{
    EACH (hop, last->call->hops, last->call->hop_count)
        if (are_siblings(hop, last->out) && same_destination(uri, target_of(hop)))
            return true;
    return false;
}

static bool was_cancelled(const struct scene *scene)
{
    EACH (message, scene->call->messages, scene->call->count)
        if (message->transaction == scene->in->transaction &&
            (span_is(message->method, "CANCEL") || message->status == 487))
            return true;
    return false;
}

/* The caller can act on these, or has been served: an eCall's data may be all that was wanted. */
static bool may_be_relayed(const struct message *fate)
{
    return fate->status == 401 || fate->status == 407 || fate->status == 422 ||
           fate->status == 487 || facts_of(fate)->control;
}

/* `refusal` passes on `fate`. After failed attempts a proxy relays the best of their responses, so
 * that alone does not show that it made no more. */
static struct ruling gave_up(const struct scene *last, const struct message *fate,
                             const struct message *refusal, const char *untried)
{
    if (room_for_attempts(last, fate, refusal) == NO_ROOM)
        return at(refusal, fail("The caller got a %d at once after a %d, and %s was not tried.",
                                refusal->status, fate->status, untried));
    return at(refusal, doubt("The caller got a %d, and no attempt at %s was seen.", refusal->status,
                             untried));
}

static void rule_on_contacts_left(const struct scene *last, const struct message *fate,
                                  const struct message *refusal)
{
    const struct values contacts = contacts_of(last->redirect);
    const struct span fallback = setting(last->knowledge, "ecscf.default_psap");

    /* A 415 may be for the caller's own body. */
    if (!conveys_location(last->in) && conveys_location(last->out) && !last->in->is_body_cut &&
        (refusal->status == 424 || refusal->status == 415))
        record_ruling(last, "5.11.3/424",
                      refusal->status == 424
                          ? at(refusal, fail("The caller got a 424 for a location that it never "
                                             "sent."))
                          : gave_up(last, fate, refusal, "the PSAP without the LRF's location"));

    /* One that is listed before may have been tried unseen, and so may any if they go by q. */
    const bool has_q = span_has(field(last->redirect, "Contact"), ";q=");
    for (size_t i = 1; i < contacts.count; i++) {
        if (contacts.items[i - 1].at != last->contact.at || was_tried(last, contacts.items[i]) ||
            span_starts(contacts.items[i], "tel:"))
            continue;

        struct ruling ruling =
            gave_up(last, fate, refusal, phrase("the Contact %s", shown_target(contacts.items[i])));
        if (ruling.verdict == FAIL && has_q &&
            room_for_attempts(last, last->redirect, last->out) != NO_ROOM)
            ruling = at(refusal, doubt("No attempt at the Contact %s was seen.",
                                       shown_target(contacts.items[i])));
        record_ruling(last, "5.11.3/next-contact", ruling);
        return;
    }
    if (is_test(last->call) || was_tried(last, fallback) || !last->contact.at)
        return;

    /* Each URI is tried once, and the default PSAP may have been an earlier Contact. */
    bool is_listed = false;
    for (size_t i = 0; i < contacts.count; i++)
        is_listed |= same_destination(contacts.items[i], fallback);
    record_ruling(last, "5.11.3/default",
                  is_listed ? at(refusal, doubt("No attempt at the default PSAP was seen."))
                  : fallback.length
                      ? gave_up(last, fate, refusal, "the default PSAP")
                      : at(refusal, unsure(last,
                                           "The caller got a %d, which is right only if the "
                                           "default PSAP was among the Contacts.",
                                           refusal->status)));
}

static bool passes_on(const struct scene *last, const struct message *fate,
                      const struct message *refusal)
{
    return fate && fate->index < refusal->index && !may_be_relayed(fate) &&
           (refusal->status == fate->status || (fate->status == 503 && refusal->status == 500)) &&
           !fate->is_head_cut && !(last->redirect && last->redirect->is_head_cut);
}

static void rule_on_last_lrf(const struct scene *last, const struct message *fate,
                             const struct message *refusal)
{
    if (refusal->status < 380)
        record_ruling(last, "5.11.3/redirect",
                      at(refusal, refusal->status == 300 || passes_on(last, fate, refusal)
                                      ? fail("The LRF's %d was passed to the caller, and not "
                                             "followed.",
                                             refusal->status)
                                      : doubt("The caller got a %d, perhaps from a PSAP that was "
                                              "not seen.",
                                              refusal->status)));
    else if (!is_test(last->call))
        record_ruling(last, "5.11.3/lrf-timeout",
                      passes_on(last, fate, refusal)
                          ? gave_up(last, fate, refusal, "the default PSAP")
                          : at(refusal, doubt("The caller got a %d, and no attempt at a PSAP was "
                                              "seen.",
                                              refusal->status)));
}

void judge_ecscf_giving_up(const struct scene *scene)
{
    const struct message *refusal = response_to(scene->call, scene->in, 300, 699);
    const struct message *attempt = NULL;

    EACH (hop, scene->call->hops, scene->call->hop_count)
        if (is_child(hop, scene->in))
            attempt = hop;
    if (!refusal || !attempt || was_cancelled(scene))
        return;

    const struct scene last = scene_of(*scene, attempt);
    const struct message *fate = response_to(scene->call, attempt, 300, 699);
    if (attempt->addressee == ROLE_LRF)
        rule_on_last_lrf(&last, fate, refusal);
    else if (fate && fate->status >= 600)
        record_ruling(&last, "5.11.3/6xx",
                      at(refusal, pass("No attempt followed the %d.", fate->status)));
    else if (fate && fate->status == 422 && refusal->status == 422)
        record_ruling(&last, "5.11.3/422", at(refusal, pass("The 422 was relayed to the caller.")));
    else if (last.redirect && passes_on(&last, fate, refusal))
        rule_on_contacts_left(&last, fate, refusal);
}
