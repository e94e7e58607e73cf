/* Test calls (RFC 6881 15) and chats (ETSI TS 103 698), at an E-CSCF or an LRF. */
#include "cli/check/judging/scene.h"

/* `target` is the node's choice for the test call `scene->in`. */
static struct ruling keep_test_apart(const struct scene *scene, struct span target)
{
    const bool is_lrf = scene->node->role == ROLE_LRF;
    const struct span own = setting(scene->knowledge, is_lrf ? "lrf.test_psap" : "ecscf.test_psap");
    const struct ranking ranking = ranking_for_test(scene->knowledge, scene->call, scene->in);
    const char *name = shown_target(target);
    bool takes_real_calls = is_default_psap(scene->knowledge, target);
    bool takes_tests = same_destination(own, target);

    for (size_t i = 0; i < ranking.count; i++)
        if (same_destination(span_of(ranking.psaps[i].uri), target))
            *(ranking.psaps[i].test ? &takes_tests : &takes_real_calls) = true;
    if (takes_tests)
        return pass("The test call went to %s, which takes tests.", name);
    if (scene->contact.at)
        return pass("The test call went to %s, as the LRF said.", name);
    if (!own.at)
        return depends("The test call went to %s, which is right if that takes tests.", name);
    if (!takes_real_calls || !scene->knowledge->directory)
        return not_seen("The test call went to %s, of which policy says nothing.", name);
    if (!is_lrf && (lrf_attempt_before(scene->call, scene->out) ||
                    room_for_attempts(scene, scene->in, scene->out) != NO_ROOM))
        return doubt("The test call went to %s, which takes only real calls, perhaps at another "
                     "node's word.",
                     name);
    return fail("The test call went to %s, which takes only real calls.", name);
}

static uint64_t chat_of(const struct message *request)
{
    const struct values infos = values_of(request->sip, "Call-Info");

    for (size_t i = 0; i < infos.count && span_is(request->method, "MESSAGE"); i++)
        if (span_ends(parameter_of(infos.items[i], "purpose"), "CallId"))
            return span_hash(span_hash(0, uri_in(field(request, "From"))), uri_in(infos.items[i]));
    return 0;
}

/* A chat may have ended, or moved with a message that was not seen, so this never fails. */
static struct ruling keep_chat(const struct scene *scene, uint64_t chat, struct span target)
{
    const uint64_t key = span_hash(chat + scene->node->at.port, span_of(scene->node->at.host));
    const size_t psap = (size_t)psap_hash(target) | 1;
    const size_t before = table_get(&scene->knowledge->chats, key);

    table_set(&scene->knowledge->chats, key, psap);
    if (!before)
        return not_seen("No earlier message of this chat was seen.");
    if (before == psap)
        return pass("The message went to the PSAP that has its chat.");
    return doubt("The message went to %s and an earlier one of its chat elsewhere, which is right "
                 "only if the chat had ended or its PSAP failed.",
                 shown_target(target));
}

static void judge_choice(const struct scene *scene, struct span target)
{
    const bool is_lrf = scene->node->role == ROLE_LRF;
    const uint64_t chat = chat_of(scene->in);

    if (!target.at || scene->in->is_body_cut || scene->out->is_head_cut)
        return;
    if (facts_of(scene->in)->test)
        record_ruling(scene, is_lrf ? "5.12.2/test" : "5.11.2/test-call",
                      keep_test_apart(scene, target));
    if (chat)
        record_ruling(scene, is_lrf ? "5.12.2/chat" : "5.11.2/chat",
                      keep_chat(scene, chat, target));
}

void judge_tests_and_chats(struct scene scene)
{
    const struct call *call = scene.call;

    EACH (hop, call->hops, call->hop_count) {
        const struct message *before = attempt_before(call, hop);
        const bool is_lrf = hop->to->role == ROLE_LRF;
        struct scene received = scene;

        if (!facts_of(hop->parent ? hop->parent : hop)->test && !span_is(hop->method, "MESSAGE"))
            continue;
        received.node = hop->to;
        received.in = hop;
        received.out = response_to(call, hop, 300, 699);
        if (received.out && received.out->status == 403 && facts_of(hop)->test &&
            (is_lrf || hop->to->role == ROLE_ECSCF))
            record_ruling(&received, is_lrf ? "5.12.2/test" : "5.11.2/test-call",
                          pass("The test call was refused with 403."));
        else if (is_lrf && received.out && received.out->status < 400)
            judge_choice(&received, contacts_of(received.out).items[0]);

        const struct scene sent = scene_of(scene, hop);
        if (hop->from->role == ROLE_ECSCF && hop->addressee >= ROLE_BGCF && sent.in &&
            (!before || before->addressee < ROLE_BGCF))
            judge_choice(&sent, target_of(hop));
    }
}
