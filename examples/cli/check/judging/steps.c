/* A verdict for the steps of a role on which no rule has given one. */
#include "cli/check/judging/scene.h"

#include <emcsip/step.h>

#include <stdlib.h>
#include <string.h>

/* No capture of SIP can show these. A test holds that every other step has a rule. */
static const struct {
    const char *ids;
    const char *why;
} hidden[] = {
    {"5.11.2/1C 5.11.2/10 5.11.3/term-ioi 5.11.5/offer 5.11.5.3/location 5.12.1/log "
     "5.12.2/location 5.12.3.1/update 5.12.3.1/expire 5.12.3.2/update 5.12.3.2/host",
     "What a node stores does not show on the wire."},
    {"5.11.2/5 5.11.2/token 5.12.2/2B 5.1.6.11.2/ack",
     "What a node reads or knows does not show on the wire."},
    {"5.11.2/dereference 5.11.2/lost 5.12.2/held 5.12.2/lost",
     "This goes over HTTP, which is not read."},
    {"L.3.1.7.3.2/stale-location 5.1.6.8.2/stale-location 5.1.6.8.3/stale-location "
     "5.1.6.8.4/stale-location 5.1.6.10/stale-location 5.1.6.12.3/stale-location",
     "Only the UE can tell which location is too old or inexact."},
    {"L.3.1.7.3.2/connection L.3.1.7.3.2/keep-alive", "This happens below SIP, and is not read."},
    {"5.12.2/callback", "A callback is no emergency call, and is not followed."},
    {"5.11.2/7", "The step is void in the standard."},
};

/* A UE makes a call by just one of these. */
static const char *const ways_to_call[] = {"L.3.1.7.3.2/", "5.1.6.8.2/", "5.1.6.8.3/",
                                           "5.1.6.8.4/"};

struct listed_step {
    const char *id;
    uint64_t hash;
    enum role role;
    unsigned way; /* its bit among the ways to call; else 0 */
    const char *why;
};

static unsigned way_of(const char *id)
{
    for (unsigned i = 0; i < COUNT_OF(ways_to_call); i++)
        if (strncmp(id, ways_to_call[i], strlen(ways_to_call[i])) == 0)
            return 1U << i;
    return 0;
}

static void list_steps(struct knowledge *knowledge)
{
    for (const emcsip_step *step; (step = emcsip_step_at(knowledge->step_count));) {
        const struct span id = span_of(step->id);
        struct listed_step listed = {step->id, span_hash(0, id),
                                     span_starts(id, "5.11.")   ? ROLE_ECSCF
                                     : span_starts(id, "5.12.") ? ROLE_LRF
                                                                : ROLE_UE,
                                     way_of(step->id),
                                     "Nothing that was seen calls for this step."};

        for (size_t i = 0; i < COUNT_OF(hidden); i++)
            if (span_is_one_of(id, hidden[i].ids))
                listed.why = hidden[i].why;
        APPEND(knowledge->steps, knowledge->step_count, listed);
    }
}

static const struct message *first_message_at(const struct call *call, const struct node *node)
{
    EACH (hop, call->hops, call->hop_count)
        if (hop->to == node || hop->from == node)
            return hop;
    EACH (message, call->messages, call->count)
        if (message->to == node || message->from == node)
            return message;
    return NULL;
}

static void complete(const struct scene *scene, const struct node *node)
{
    const struct knowledge *knowledge = scene->knowledge;
    const struct message *message = first_message_at(scene->call, node);
    struct findings *findings = scene->findings;
    struct table judged = {0};
    unsigned ways = 0;

    for (size_t i = 0; i < findings->count; i++) {
        if (findings->items[i].node == node) {
            table_set(&judged, span_hash(0, span_of(findings->items[i].id)), 1);
            ways |= node->role == ROLE_UE ? way_of(findings->items[i].id) : 0;
        }
    }
    for (size_t i = 0; message && knowledge->steps && i < knowledge->step_count; i++) {
        const struct listed_step *step = &knowledge->steps[i];

        if (step->role == node->role && (!step->way || step->way & ways) &&
            !table_get(&judged, step->hash))
            APPEND(findings->items, findings->count,
                   (struct finding){step->id, NOT_SEEN, node, message, step->why, .is_idle = true});
    }
    free(judged.slots);
}

void judge_remaining_steps(struct scene scene)
{
    if (!scene.knowledge->steps)
        list_steps(scene.knowledge);
    for (const struct node *node = scene.call->nodes;
         node < scene.call->nodes + scene.call->node_count; node++)
        if (node->role == ROLE_UE || node->role == ROLE_ECSCF || node->role == ROLE_LRF)
            complete(&scene, node);
}
