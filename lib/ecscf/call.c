#include "ecscf/call.h"

#include "base/growth.h"
#include "base/hash.h"
#include "sip/message.h"
#include "store/archive.h"

static const struct member call_members[] = {
    TEXT_MEMBER(struct call, call_id),
    TEXT_MEMBER(struct call, caller_tag),
    TEXT_MEMBER(struct call, from),
    TEXT_MEMBER(struct call, to),
    TEXT_MEMBER(struct call, number),
    FLAG_MEMBER(struct call, is_invite),
    COUNT_MEMBER(struct call, first_cseq),
    TIME_MEMBER(struct call, started_ms),
    NUMBER_MEMBER(struct call, privacy, PRIVACY_ID | PRIVACY_USER | PRIVACY_HEADER),
    TEXT_MEMBER(struct call, icid),
    TEXT_MEMBER(struct call, orig_ioi),
    TEXT_MEMBER(struct call, term_ioi),
    TEXT_MEMBER(struct call, lrf_term_ioi),
    TEXT_MEMBER(struct call, access_charging),
    TEXT_MEMBER(struct call, function_addresses),
    TEXT_MEMBER(struct call, hops),
    NUMBER_MEMBER(struct call, hop, EMCSIP_HOP_EATF),
    TIME_MEMBER(struct call, deadline_ms),
    FLAG_MEMBER(struct call, heard),
    FLAG_MEMBER(struct call, cancelled),
    FLAG_MEMBER(struct call, settled),
    FLAG_MEMBER(struct call, lrf_asked),
    TEXT_MEMBER(struct call, target),
    TEXT_MEMBER(struct call, offer),
    NUMBER_MEMBER(struct call, evidence, EMCSIP_EVIDENCE_DEFAULT),
    FLAG_MEMBER(struct call, needs_ibcf),
    NUMBER_MEMBER(struct call, addition, LOCATION_WITHHELD),
    TEXT_MEMBER(struct call, queue),
    TEXT_MEMBER(struct call, tried),
    TEXT_MEMBER(struct call, redirect),
    NUMBER_MEMBER(struct call, state, EMCSIP_DIALOG_TERMINATED),
    NUMBER_MEMBER(struct call, event, DIALOG_TIMEOUT),
    NUMBER_MEMBER(struct call, code, 699),
    TEXT_MEMBER(struct call, psap_tag),
    TEXT_MEMBER(struct call, answered),
    TEXT_MEMBER(struct call, ended),
    TEXT_MEMBER(struct call, caller_contact),
    TEXT_MEMBER(struct call, caller_routes),
    COUNT_MEMBER(struct call, caller_cseq),
    TEXT_MEMBER(struct call, psap_contact),
    TEXT_MEMBER(struct call, psap_routes),
    COUNT_MEMBER(struct call, psap_cseq),
    COUNT_MEMBER(struct call, fallback_interval),
    TIME_MEMBER(struct call, session_ends_ms),
};

_Static_assert(COUNT_OF(call_members) <= MAX_MEMBERS, "record_keep() has a bit for each");

static const struct schema call_schema = SCHEMA(struct call, call_members);

const struct call *call_view(const emcsip_call *call)
{
    static const struct call nothing;
    return call && call->now.record ? call->now.record : &nothing;
}

struct call_dialog call_dialog(const emcsip_call *call)
{
    const struct call *now = call_view(call);
    struct arena arena = {0};
    const uint64_t id = hash_digest((uint64_t)now->started_ms + now->first_cseq,
                                    JOIN(&arena, now->call_id, TEXT(" "), now->caller_tag));

    arena_free(&arena);
    return (struct call_dialog){
        .id = id,
        .call_id = now->call_id,
        .caller_tag = now->caller_tag,
        .psap_tag = now->psap_tag,
        .from = now->from,
        .to = now->to,
        .is_invite = now->is_invite,
        .at_eatf = now->hop == EMCSIP_HOP_EATF,
        .state = now->state,
        .event = now->event,
        .code = now->code,
        .session_ends_ms = now->session_ends_ms,
    };
}

emcsip_status call_commit(emcsip_call *call, const struct call *next)
{
    return record_keep(&call->allocator, &call_schema, &call->now, next);
}

emcsip_status emcsip_call_new(const emcsip_allocator *allocator, emcsip_call **call)
{
    emcsip_call value = {0};

    if (!call || allocator_choose(allocator, &value.allocator) != EMCSIP_OK)
        return EMCSIP_ERR_ARGUMENT;

    emcsip_call *made = allocate(&value.allocator, sizeof *made);
    if (!made)
        return EMCSIP_ERR_MEMORY;
    *made = value;
    *call = made;
    return EMCSIP_OK;
}

void emcsip_call_free(emcsip_call *call)
{
    if (!call)
        return;

    const emcsip_allocator allocator = call->allocator;
    release(&allocator, call->now.record);
    release(&allocator, call);
}

emcsip_status emcsip_call_save(const emcsip_call *call, void **bytes, size_t *size)
{
    struct saver saver;

    if (!call || !bytes || !size)
        return EMCSIP_ERR_ARGUMENT;
    saver_open(&saver, EMCSIP_STATE_CALL);
    save_record(&saver, &call_schema, call_view(call));
    return saver_close(&saver, bytes, size);
}

emcsip_status emcsip_call_load(const emcsip_allocator *allocator, const void *bytes, size_t size,
                               emcsip_call **call, emcsip_error *error)
{
    struct loader loader;
    struct call saved;
    emcsip_call *made = NULL;

    if (!call)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);
    emcsip_status status = loader_open(&loader, bytes, size, EMCSIP_STATE_CALL, error);
    if (status != EMCSIP_OK)
        return status;

    load_record(&loader, &call_schema, &saved);
    if (loader.status == EMCSIP_OK)
        loader.status = emcsip_call_new(allocator, &made);
    if (made)
        loader.status = call_commit(made, &saved);
    status = loader_close(&loader, error);
    if (status == EMCSIP_OK)
        *call = made;
    else
        emcsip_call_free(made);
    return status;
}

emcsip_dialog_state emcsip_call_state(const emcsip_call *call)
{
    return call_view(call)->state;
}

emcsip_status emcsip_call_charging(const emcsip_call *call, emcsip_charging *charging)
{
    const struct call *now = call_view(call);

    if (!call || !HAS_MEMBERS(charging, function_addresses))
        return EMCSIP_ERR_ARGUMENT;
    charging->icid = now->icid.at;
    charging->orig_ioi = now->orig_ioi.at;
    charging->term_ioi = now->term_ioi.at;
    charging->lrf_term_ioi = now->lrf_term_ioi.at;
    charging->access_network = now->access_charging.at;
    charging->function_addresses = now->function_addresses.at;
    return EMCSIP_OK;
}

bool emcsip_call_matches(const emcsip_call *call, const emcsip_message *message)
{
    const struct call *now = call_view(call);

    return message && now->hops.length &&
           text_equal(sip_value(&message->sip, H_CALL_ID), now->call_id) &&
           (text_equal(sip_tag(&message->sip, H_FROM), now->caller_tag) ||
            text_equal(sip_tag(&message->sip, H_TO), now->caller_tag));
}
