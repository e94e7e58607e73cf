#include "cli/check/judging/scene.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define RULING_OF(verdict, is_doubt, format)                                                       \
    va_list arguments;                                                                             \
    va_start(arguments, format);                                                                   \
    const struct ruling ruling = {verdict, vphrase(format, arguments), NULL, is_doubt};            \
    va_end(arguments);                                                                             \
    return ruling

struct ruling pass(const char *format, ...)
{
    RULING_OF(PASS, false, format);
}

struct ruling fail(const char *format, ...)
{
    RULING_OF(FAIL, false, format);
}

struct ruling depends(const char *format, ...)
{
    RULING_OF(DEPENDS_ON_POLICY, false, format);
}

struct ruling not_seen(const char *format, ...)
{
    RULING_OF(NOT_SEEN, false, format);
}

struct ruling doubt(const char *format, ...)
{
    RULING_OF(NOT_SEEN, true, format);
}

struct ruling unsure(const struct scene *scene, const char *format, ...)
{
    RULING_OF(scene->knowledge->has_policy_file ? NOT_SEEN : DEPENDS_ON_POLICY, false, format);
}

struct ruling at(const struct message *message, struct ruling ruling)
{
    ruling.message = message;
    return ruling;
}

const char *verdict_name(enum verdict verdict)
{
    static const char *const names[] = {"", "not_seen", "pass", "depends_on_policy", "fail"};

    return names[verdict];
}

/* A file that is plainly for one role says nothing of the other. */
static bool file_speaks_for(const emcsip_policy *policy, struct span key)
{
    const bool has_ecscf = emcsip_policy_get(policy, "ecscf.uri") != NULL;
    const bool has_lrf = emcsip_policy_get(policy, "lrf.uri") != NULL;

    return span_starts(key, "ecscf.") ? has_ecscf || !has_lrf
                                      : !span_starts(key, "lrf.") || has_lrf || !has_ecscf;
}

struct span setting(const struct knowledge *knowledge, const char *key)
{
    bool is_given = knowledge->has_policy_file && file_speaks_for(knowledge->policy, span_of(key));

    for (size_t i = 0; i < knowledge->settings->count && !is_given; i++) {
        struct span given = span_of(knowledge->settings->items[i]);
        is_given = span_is(span_trim(span_cut(&given, '=')), key);
    }
    if (!is_given)
        return NO_SPAN;

    const char *value = emcsip_policy_get(knowledge->policy, key);
    return span_of(value ? value : "");
}

/* A doubt about one attempt stands over a pass for another. */
static int weight_of(const struct finding *finding)
{
    return finding->is_doubt ? 2 * PASS + 1 : 2 * (int)finding->verdict;
}

void record_ruling(const struct scene *scene, const char *id, struct ruling ruling)
{
    const struct message *usual = scene->out ? scene->out : scene->in;
    const struct finding finding = {id,          ruling.verdict,
                                    scene->node, ruling.message ? ruling.message : usual,
                                    ruling.text, .is_doubt = ruling.is_doubt};
    struct findings *findings = scene->findings;

    if (ruling.verdict == NO_VERDICT)
        return;
    for (struct finding *each = findings->items; each && each < findings->items + findings->count;
         each++) {
        if (each->node == finding.node && strcmp(each->id, id) == 0) {
            if (weight_of(&finding) > weight_of(each))
                *each = finding;
            return;
        }
    }
    APPEND(findings->items, findings->count, finding);
}

static const struct message *cut_message(const struct scene *scene, const struct rule *rule,
                                         const struct message *cited)
{
    const struct message *const messages[] = {scene->out, scene->in, scene->redirect, cited};

    for (size_t i = 0; i < COUNT_OF(messages); i++)
        if (messages[i] &&
            (rule->reads == READS_BODY ? messages[i]->is_body_cut : messages[i]->is_head_cut))
            return messages[i];
    return NULL;
}

struct ruling ruling_by(const struct scene *scene, const struct rule *rule)
{
    const struct ruling ruling = rule->apply(scene);
    const struct message *cut =
        ruling.verdict >= PASS || ruling.is_doubt ? cut_message(scene, rule, ruling.message) : NULL;

    return cut ? at(cut, not_seen("The message is cut short, so this cannot be told.")) : ruling;
}

void apply_rules(const struct scene *scene, const struct rule *rules, size_t count)
{
    for (const struct rule *rule = rules; rule < rules + count; rule++)
        record_ruling(scene, rule->id, ruling_by(scene, rule));
}

static void judge_hop(struct scene base, const struct message *hop)
{
    const struct scene sent = scene_of(base, hop);
    struct scene received = base;

    if (hop->from->role == ROLE_UE)
        judge_ue(&sent);
    if (hop->from->role == ROLE_ECSCF && service_of(base.call)) {
        judge_ecscf_request(&sent);
        judge_ecscf_charging(&sent);
        judge_ecscf_attempt(&sent);
        judge_ecscf_redirect(&sent);
        judge_ecscf_extensions(&sent);
    }
    judge_any_node(&sent);

    received.node = hop->to;
    received.in = hop;
    if (hop->to->role == ROLE_ECSCF) {
        judge_ecscf_responses(&received);
        judge_ecscf_giving_up(&received);
    } else if (hop->to->role == ROLE_LRF) {
        judge_lrf(&received);
        judge_supl_in_early_dialog(&received);
    }
}

/* A location that the caller sends later must reach the PSAP too, unless privacy was asked for. */
static void judge_later_request(struct scene scene, const struct message *request)
{
    bool is_private = scene.call->hop_count == 0;

    EACH (hop, scene.call->hops, scene.call->hop_count)
        is_private |=
            asks_for_privacy(hop) ||
            (!hop->parent && values_of(hop->sip, "Via").count > 1 && hop->from->role == ROLE_ECSCF);
    scene.node = request->from;
    scene.in = request->parent;
    scene.out = request;
    if (scene.node->role == ROLE_ECSCF)
        judge_ecscf_dialog(&scene);
    if (scene.in && conveys_location(scene.in) && !is_private && !asks_for_privacy(scene.in))
        judge_any_node(&scene);

    scene.node = request->to;
    scene.in = request;
    scene.out = NULL;
    if (scene.node->role == ROLE_ECSCF)
        judge_ecscf_dialog_answer(&scene);
}

static void judge_later_requests(struct scene scene)
{
    EACH (message, scene.call->messages, scene.call->count) {
        if (message->status || message->is_hop ||
            span_is_one_of(message->method, "ACK REGISTER OPTIONS SUBSCRIBE NOTIFY"))
            continue;
        judge_later_request(scene, message);
        if (message->from->role == ROLE_ECSCF && asks_for_location(message))
            scene.asking = message;
    }
}

struct findings judge_call(struct knowledge *knowledge, const struct call *call)
{
    struct findings findings = {0};
    const struct scene base = {.knowledge = knowledge, .call = call, .findings = &findings};

    EACH (hop, call->hops, call->hop_count)
        judge_hop(base, hop);
    judge_later_requests(base);
    judge_subscriptions(base);
    judge_psap(base);
    judge_tests_and_chats(base);
    judge_bodies_and_ringing(base);
    judge_remaining_steps(base);
    remember_failures(knowledge, call);
    return findings;
}

void knowledge_free(struct knowledge *knowledge)
{
    free(knowledge->namings);
    free(knowledge->roles.slots);
    free(knowledge->failed.slots);
    free(knowledge->references.slots);
    free(knowledge->psap_hashes.slots);
    free(knowledge->chats.slots);
    free(knowledge->redirected.slots);
    free(knowledge->steps);
}
