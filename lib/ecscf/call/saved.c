/* A call's memory, and its saved form. */
#include "ecscf/call.h"
#include "ecscf/call/members.h"

#include "store/archive.h"

static const struct member queued_members[] = {TARGET_MEMBERS(struct target, )};

static const struct member attempt_members[] = {
    TARGET_MEMBERS(struct attempt, target.),
    NUMBER_MEMBER(struct attempt, hop, EMCSIP_HOP_EATF),
    FLAG_MEMBER(struct attempt, is_last),
    TEXT_MEMBER(struct attempt, reference),
    FLAG_MEMBER(struct attempt, has_addition),
    FLAG_MEMBER(struct attempt, is_plain),
    NUMBER_MEMBER(struct attempt, progress, HEARD_RINGING),
    TEXT_MEMBER(struct attempt, tag),
    NUMBER_MEMBER(struct attempt, status, 699),
    DIGEST_MEMBER(struct attempt, redirect),
    NUMBER_MEMBER(struct attempt, end, EMCSIP_ATTEMPT_OVERTAKEN),
    TIME_MEMBER(struct attempt, started_ms),
    TIME_MEMBER(struct attempt, ringing_ms),
    TIME_MEMBER(struct attempt, ended_ms),
    TIME_MEMBER(struct attempt, deadline_ms),
};

static const struct member psap_dialog_members[] = {
    TEXT_MEMBER(struct psap_dialog, tag),
    TEXT_MEMBER(struct psap_dialog, to),
    TEXT_MEMBER(struct psap_dialog, contact),
    TEXT_MEMBER(struct psap_dialog, routes),
    NUMBER_MEMBER(struct psap_dialog, attempt, MOST_KEPT_ATTEMPTS),
    FLAG_MEMBER(struct psap_dialog, has_ended),
};

static const struct schema queued_schema = SCHEMA(struct target, queued_members);
static const struct schema attempt_schema = SCHEMA(struct attempt, attempt_members);
static const struct schema psap_dialog_schema = SCHEMA(struct psap_dialog, psap_dialog_members);

static const struct member call_members[] = {
    DIGEST_MEMBER(struct call, identity.id),
    DIGEST_MEMBER(struct call, identity.transaction),
    TEXT_MEMBER(struct call, identity.call_id),
    COUNT_MEMBER(struct call, identity.cseq),
    FLAG_MEMBER(struct call, identity.is_recovered),
    TIME_MEMBER(struct call, identity.started_ms),
    TEXT_MEMBER(struct call, request.to),
    TEXT_MEMBER(struct call, request.service),
    TEXT_MEMBER(struct call, request.number),
    TEXT_MEMBER(struct call, request.top_route),
    FLAG_MEMBER(struct call, request.is_invite),
    FLAG_MEMBER(struct call, request.is_test),
    FLAG_MEMBER(struct call, request.has_stray_tag),
    TEXT_MEMBER(struct call, caller.tag),
    TEXT_MEMBER(struct call, caller.from),
    TEXT_MEMBER(struct call, caller.asserted),
    NUMBER_MEMBER(struct call, caller.privacy, PRIVACY_ALL),
    TEXT_MEMBER(struct call, caller.contact),
    TEXT_MEMBER(struct call, caller.routes),
    COUNT_MEMBER(struct call, caller.cseq),
    TEXT_MEMBER(struct call, charging.icid),
    TEXT_MEMBER(struct call, charging.orig_ioi),
    TEXT_MEMBER(struct call, charging.term_ioi),
    TEXT_MEMBER(struct call, charging.lrf_term_ioi),
    TEXT_MEMBER(struct call, charging.access_network),
    TEXT_MEMBER(struct call, charging.function_addresses),
    TEXT_MEMBER(struct call, charging.fe_identifier),
    LIST_MEMBER(struct call, search.attempts, search.attempt_count, &attempt_schema,
                MOST_KEPT_ATTEMPTS),
    LIST_MEMBER(struct call, search.queue, search.queue_count, &queued_schema, MOST_QUEUED),
    TEXT_MEMBER(struct call, search.redirect),
    FLAG_MEMBER(struct call, search.wants_lrf),
    FLAG_MEMBER(struct call, search.is_listed),
    FLAG_MEMBER(struct call, search.cancelled),
    NUMBER_MEMBER(struct call, search.status, 699),
    NUMBER_MEMBER(struct call, search.answered_by, MOST_KEPT_ATTEMPTS),
    TIME_MEMBER(struct call, search.settled_ms),
    NUMBER_MEMBER(struct call, dialog.state, EMCSIP_DIALOG_TERMINATED),
    NUMBER_MEMBER(struct call, dialog.event, DIALOG_TIMEOUT),
    NUMBER_MEMBER(struct call, dialog.code, 699),
    TEXT_MEMBER(struct call, dialog.early_tag),
    LIST_MEMBER(struct call, dialog.psaps, dialog.psap_count, &psap_dialog_schema,
                MOST_PSAP_DIALOGS),
    COUNT_MEMBER(struct call, dialog.psap_cseq),
    TIME_MEMBER(struct call, dialog.ended_ms),
    COUNT_MEMBER(struct call, session.first_fallback),
    COUNT_MEMBER(struct call, session.caller_fallback),
    COUNT_MEMBER(struct call, session.psap_fallback),
    TIME_MEMBER(struct call, session.ends_ms),
    TEXT_MEMBER(struct call, chat.key),
    TEXT_MEMBER(struct call, chat.reference),
    FLAG_MEMBER(struct call, chat.is_stop),
    DIGEST_MEMBER(struct call, partial.event),
    DIGEST_MEMBER(struct call, partial.steps),
    FLAG_MEMBER(struct call, partial.made_attempt),
    UPDATE_MEMBERS(struct call),
};

_Static_assert(COUNT_OF(call_members) <= MAX_MEMBERS, "record_keep() has a bit for each");

static const struct schema call_schema = SCHEMA(struct call, call_members);

const struct call *call_view(const emcsip_call *call)
{
    static const struct call nothing;
    return call && call->now.record ? call->now.record : &nothing;
}

emcsip_status call_commit(emcsip_call *call, const struct call *next)
{
    return record_keep(&call->allocator, &call_schema, &call->now, next, !is_settled(next));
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

    if (loader.version == 1)
        load_version_1(&loader, &saved);
    else
        load_record(&loader, &call_schema, &saved);
    loader_require(&loader,
                   loader.arena.failed || saved.search.answered_by <= saved.search.attempt_count);
    if (loader.status == EMCSIP_OK && !loader.arena.failed)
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
