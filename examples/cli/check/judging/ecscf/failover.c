/* 5.11.3: when an E-CSCF must try again, and when it must not. */
#include "cli/check/judging/scene.h"

#include <inttypes.h>

static const struct message *previous_attempt(const struct scene *scene)
{
    const struct message *last = NULL;

    EACH (hop, scene->call->hops, scene->call->hop_count)
        if (hop->index < scene->out->index && are_siblings(hop, scene->out))
            last = hop;
    return last;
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
        !is_default_psap(scene->knowledge, target) && !may_hide_attempts(scene, fate, scene->out) &&
        !is_test(scene->call) && !setting(scene->knowledge, "ecscf.second_lrf").length)
        return fail("The LRF failed, but the request went to %s and not to the default PSAP.",
                    shown_target(target));
    return pass("After %s from the LRF, the request went to %s.", described(fate),
                shown_target(target));
}

static bool refuses_addition(const struct message *response)
{
    return response && (response->status == 424 || response->status == 415);
}

static struct ruling retry_without_location(const struct scene *scene)
{
    const struct message *before = previous_attempt(scene);
    const struct message *fate = fate_of(scene, before);

    if (!refuses_addition(fate) || !same_destination(target_of(before), target_of(scene->out)))
        return NO_RULING;
    return pass("After its %d the PSAP was tried once more.", fate->status);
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
    if (may_follow_a_psaps_redirect(scene) || may_hide_attempts(scene, NULL, scene->out))
        return not_seen("The request went to %s, perhaps at a PSAP's word.", shown_target(target));
    return fail("After the Contacts, the request went to %s and not to the default PSAP.",
                shown_target(target));
}

void judge_ecscf_attempt(const struct scene *scene)
{
    static const struct rule rules[] = {
        {"5.11.3/redirect", follow_redirect, READS_HEAD},
        {"5.11.3/6xx", stop_at_global_failure, READS_HEAD},
        {"5.11.3/lrf-timeout", give_up_on_lrf, READS_HEAD},
        {"5.11.3/424", retry_without_location, READS_HEAD},
        {"5.11.3/next-contact", try_next_contact, READS_HEAD},
        {"5.11.3/default", try_default_psap, READS_HEAD},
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

static void rule_on_contacts_left(const struct scene *last, const struct message *fate,
                                  const struct message *refusal)
{
    const struct values contacts = contacts_of(last->redirect);
    const struct span fallback = setting(last->knowledge, "ecscf.default_psap");

    if (refuses_addition(refusal) && !conveys_location(last->in) && conveys_location(last->out))
        record_ruling(last, "5.11.3/424",
                      at(refusal, fail("The caller got a %d for a location that it never sent.",
                                       refusal->status)));
    for (size_t i = 0; i < contacts.count; i++) {
        if (was_tried(last, contacts.items[i]) || span_starts(contacts.items[i], "tel:"))
            continue;
        if (i && contacts.items[i - 1].at == last->contact.at) {
            record_ruling(
                last, "5.11.3/next-contact",
                at(refusal, fail("The caller got a %d at once after a PSAP's %d, though "
                                 "the Contact %s was still to be tried.",
                                 refusal->status, fate->status, shown_target(contacts.items[i]))));
            return;
        }
    }
    if (is_test(last->call) || was_tried(last, fallback) || !last->contact.at)
        return;
    record_ruling(last, "5.11.3/default",
                  at(refusal, fallback.length
                                  ? fail("The caller got a %d, and the default PSAP was not tried.",
                                         refusal->status)
                                  : unsure(last,
                                           "The caller got a %d, which is right only if the "
                                           "default PSAP was among the Contacts.",
                                           refusal->status)));
}

/* By the measure of the node's own first forwarding, there was no time for another attempt. */
static bool is_prompt(const struct scene *last, const struct message *fate,
                      const struct message *refusal)
{
    const int64_t took_us = elapsed_us(fate, refusal);

    EACH (first, last->call->hops, last->call->hop_count)
        if (is_child(first, last->in))
            return took_us <= 20000 || took_us <= 4 * elapsed_us(last->in, first);
    return true;
}

/* A refusal that follows at once on a failure, and passes it on, shows that nothing came between.
 */
static bool passes_on(const struct scene *last, const struct message *fate,
                      const struct message *refusal)
{
    return fate && fate->index < refusal->index && !may_be_relayed(fate) &&
           (refusal->status == fate->status || (fate->status == 503 && refusal->status == 500)) &&
           is_prompt(last, fate, refusal) && !may_hide_attempts(last, fate, refusal) &&
           !fate->is_head_cut && !(last->redirect && last->redirect->is_head_cut);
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
    if (attempt->addressee == ROLE_LRF && refusal->status < 380)
        record_ruling(&last, "5.11.3/redirect",
                      at(refusal, fail("The LRF's %d was passed to the caller, and not followed.",
                                       refusal->status)));
    else if (attempt->addressee == ROLE_LRF && !is_test(scene->call))
        record_ruling(
            &last, "5.11.3/lrf-timeout",
            at(refusal, passes_on(&last, fate, refusal)
                            ? fail("The LRF's %d was passed to the caller, and no default "
                                   "PSAP was tried.",
                                   fate->status)
                            : not_seen("The caller got a %d, and no attempt at a PSAP was "
                                       "seen.",
                                       refusal->status)));
    else if (fate && fate->status >= 600)
        record_ruling(&last, "5.11.3/6xx",
                      at(refusal, pass("No attempt followed the %d.", fate->status)));
    else if (last.redirect && passes_on(&last, fate, refusal))
        rule_on_contacts_left(&last, fate, refusal);
}
