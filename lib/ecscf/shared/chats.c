#include "ecscf/shared/chats.h"

#include "additional/chat.h"
#include "base/hash.h"
#include "ecscf/call/members.h"
#include "ecscf/shared/guard.h"

/* It is due when it has been silent for too long. */
struct chat_record {
    struct entry entry;
    struct text key;
    struct target psap;
    struct text reference;
    int64_t reference_ms; /* when an LRF last gave it */
    int64_t heard_ms;
    bool is_accepted; /* the PSAP has answered a message with 2xx */
    bool has_stopped; /* it is kept for retransmissions of its last message */
};

struct emcsip_chats {
    struct guarded records;
    size_t capacity;
};

static const struct member chat_members[] = {
    TEXT_MEMBER(struct chat_record, key),         TARGET_MEMBERS(struct chat_record, psap.),
    TEXT_MEMBER(struct chat_record, reference),   TIME_MEMBER(struct chat_record, reference_ms),
    TIME_MEMBER(struct chat_record, heard_ms),    FLAG_MEMBER(struct chat_record, is_accepted),
    FLAG_MEMBER(struct chat_record, has_stopped),
};

static const struct table_kind chat_kind = {
    SCHEMA(struct chat_record, chat_members), 1, {offsetof(struct chat_record, key)}};

emcsip_status emcsip_chats_new(const emcsip_allocator *allocator, const emcsip_lock *lock,
                               size_t capacity, emcsip_chats **chats)
{
    struct guarded *made = NULL;
    const emcsip_status status =
        chats && capacity ? guarded_new(allocator, lock, &chat_kind, sizeof **chats, &made)
                          : EMCSIP_ERR_ARGUMENT;

    if (status == EMCSIP_OK) {
        *chats = (emcsip_chats *)made;
        (*chats)->capacity = capacity;
    }
    return status;
}

void emcsip_chats_free(emcsip_chats *chats)
{
    guarded_free((struct guarded *)chats);
}

emcsip_status emcsip_chats_save(const emcsip_chats *chats, void **bytes, size_t *size)
{
    return guarded_save((const struct guarded *)chats, EMCSIP_STATE_CHATS, bytes, size);
}

/* Under the lock. */
static bool store(emcsip_chats *chats, const struct chat_record *record)
{
    struct table *table = &chats->records.table;

    if (!table_put(table, record))
        return false;
    if (table->count > chats->capacity)
        table_remove(table, table_first_due(table, EMCSIP_NEVER));
    return true;
}

emcsip_status emcsip_chats_merge(emcsip_chats *chats, const void *bytes, size_t size,
                                 emcsip_error *error)
{
    struct table others = {.kind = &chat_kind};

    if (!chats)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);
    allocator_choose(NULL, &others.allocator);

    emcsip_status status =
        table_load(&others, EMCSIP_STATE_CHATS, bytes, size, &(struct chat_record){0}, error);
    for (const struct entry *entry = others.oldest; entry && status == EMCSIP_OK;
         entry = entry->newer) {
        const struct chat_record *other = (const struct chat_record *)entry;

        enter(&chats->records);
        const struct chat_record *own = table_find(&chats->records.table, 0, other->key, NULL);
        if ((!own || own->heard_ms < other->heard_ms) && !store(chats, other))
            status = fail_plainly(error, EMCSIP_ERR_MEMORY);
        leave(&chats->records);
    }
    table_clear(&others);
    return status;
}

emcsip_status emcsip_chats_load(const emcsip_allocator *allocator, const emcsip_lock *lock,
                                size_t capacity, const void *bytes, size_t size,
                                emcsip_chats **chats, emcsip_error *error)
{
    emcsip_chats *made = NULL;
    emcsip_status status =
        chats ? emcsip_chats_new(allocator, lock, capacity, &made) : EMCSIP_ERR_ARGUMENT;

    if (status != EMCSIP_OK)
        return fail_plainly(error, status);
    status = emcsip_chats_merge(made, bytes, size, error);
    if (status == EMCSIP_OK)
        *chats = made;
    else
        emcsip_chats_free(made);
    return status;
}

size_t emcsip_chats_count(const emcsip_chats *chats)
{
    if (!chats)
        return 0;
    enter(&chats->records);
    const size_t count = chats->records.table.count;
    leave(&chats->records);
    return count;
}

/* The sender chooses the identifier, so it is tied to the sender: nobody who guesses another's gets
 * that one's PSAP and reference. */
static struct text key_for(struct ecscf_run *run, struct text id)
{
    const struct caller *caller = &run->call.caller;
    const struct text sender =
        caller->asserted.length ? caller->asserted : address_parse(caller->from).uri;

    return JOIN(run->base.arena,
                text_from_hex(run->base.arena, hash_digest(hash_digest(0, id), sender)),
                text_from_hex(run->base.arena, hash_digest(hash_digest(1, sender), id)),
                run->call.request.is_test ? TEXT("t") : NO_TEXT);
}

/* Under the lock. NULL if the chat is new, has fallen silent, or has stopped. */
static const struct chat_record *find(const struct run *run, const struct chat_link *link)
{
    const struct chat_record *record =
        table_find(&run->host->chats->records.table, 0, link->key, NULL);

    return record && record->entry.due_ms > run->host->now_ms &&
                   (link->is_stop || !record->has_stopped)
               ? record
               : NULL;
}

/* The LRF frees a reference that it has not been asked about for a while, and gives it to another.
 */
static bool has_reference(const struct run *run, const struct chat_record *record)
{
    return run->host->now_ms - record->reference_ms <
           (int64_t)run->policy->ecscf.chat_silence_s * 1000;
}

/* ETSI TS 103 698: a call taker must see the whole conversation, wherever the sender has moved. */
struct outcome follow_chat(struct ecscf_run *run)
{
    struct run *base = &run->base;
    struct chat_link *link = &run->call.chat;
    const emcsip_chats *chats = base->host->chats;
    struct target psap = {0};

    if (!chats || !sip_is(&run->request->sip, "MESSAGE"))
        return skipped("it is no MESSAGE, or the host keeps no chats");

    const struct chat chat = chat_read(&run->request->sip);
    if (!chat.id.length)
        return skipped("Call-Info names no chat");
    *link =
        (struct chat_link){.key = key_for(run, chat.id), .is_stop = chat.type == EMCSIP_CHAT_STOP};

    enter(&chats->records);
    const struct chat_record *record = find(base, link);
    if (record) {
        psap = record->psap;
        psap.uri = arena_copy(base->arena, psap.uri);
        psap.offer = NO_TEXT;
        link->reference =
            has_reference(base, record) ? arena_copy(base->arena, record->reference) : NO_TEXT;
    }
    leave(&chats->records);
    if (!psap.uri.length)
        return applied("it is the first message of a chat");
    psap.has_chat = true;
    queue_first(run, psap);
    return applied(SAY(base, TEXT("the chat is with "), psap.uri));
}

/* A PSAP loses a chat when it fails a message of it; but one that has taken part keeps it through a
 * moment of being busy, and gets the next message first. */
static bool moves(const struct chat_record *record, const struct call *call)
{
    for (size_t i = 0; i < call->search.attempt_count; i++) {
        const struct attempt *attempt = &call->search.attempts[i];
        const bool was_busy =
            attempt->status == 480 || attempt->status == 486 || attempt->status == 503;

        if (attempt->target.has_chat || text_equal(attempt->target.uri, record->psap.uri))
            return !(was_busy && record->is_accepted);
    }
    return call->search.queue_count && call->search.queue[0].has_chat; /* it is down */
}

static void update(struct run *run, struct chat_record *record, const struct call *call)
{
    const struct attempt *attempt = principal_attempt(call);
    const bool is_elsewhere = !text_equal(attempt->target.uri, record->psap.uri);

    if (is_elsewhere && (!record->psap.uri.length || moves(record, call))) {
        record->psap = (struct target){.uri = attempt->target.uri,
                                       .evidence = attempt->target.evidence,
                                       .needs_ibcf = attempt->target.needs_ibcf,
                                       .as_request_uri = attempt->target.as_request_uri};
        record->is_accepted = false;
    } else if (!is_elsewhere && attempt->end == EMCSIP_ATTEMPT_ANSWERED) {
        record->is_accepted = true;
    }
    if (attempt->reference.length && call->search.redirect.length) {
        record->reference = attempt->reference;
        record->reference_ms = run->host->now_ms;
    }
    record->heard_ms = run->host->now_ms;
    record->has_stopped = call->chat.is_stop;
    record->entry.due_ms =
        run_after_s(run, record->has_stopped ? TRANSACTION_S : run->policy->ecscf.chat_silence_s);
}

/* The chat is pinned as soon as a message leaves, for the next may come before the answer. */
void chat_note(struct ecscf_run *run, const struct call *call)
{
    struct run *base = &run->base;
    emcsip_chats *chats = base->host->chats;
    const struct attempt *attempt = principal_attempt(call);

    if (!chats || !is_at_psap(attempt) || !attempt->target.uri.length ||
        (base->result->action != EMCSIP_ACTION_FORWARD && base->result->status / 100 != 2))
        return;

    enter(&chats->records);
    for (void *silent; (silent = table_first_due(&chats->records.table, base->host->now_ms));)
        table_remove(&chats->records.table, silent);

    const struct chat_record *known = find(base, &call->chat);
    struct chat_record record = known ? *known : (struct chat_record){.key = call->chat.key};
    /* The answer to an earlier message does not start a chat that has stopped. */
    if (known || base->result->action == EMCSIP_ACTION_FORWARD) {
        update(base, &record, call);
        store(chats, &record);
    }
    leave(&chats->records);
}
