/* Which call a request belongs to, and the reference identifier of that call (5.12.2 item 4). */
#include "lrf/lrf.h"

#include "base/hash.h"
#include "ims/number.h"
#include "ims/privacy.h"
#include "ims/service.h"

/* No dialog will tell of a standalone request's end. */
enum { STANDALONE_LIFETIME_S = 600 };

static bool is_of_chat(const struct lrf_run *run)
{
    return run->base.facts->chat_id && sip_is(&run->message->sip, "MESSAGE");
}

static struct caller caller_of(struct lrf_run *run, const struct sip *request)
{
    const struct text asserted = sip_first_uri(request, H_P_ASSERTED_IDENTITY);

    return (struct caller){
        .uri = asserted.length ? asserted : sip_first_uri(request, H_FROM),
        .asserted = sip_joined(run->base.arena, request, H_P_ASSERTED_IDENTITY),
        .from = sip_value(request, H_FROM),
        /* Whoever chats may change their address between two messages. */
        .contact = is_of_chat(run) ? NO_TEXT : sip_value(request, H_CONTACT),
        .is_private =
            run->base.policy->ecscf.honour_privacy && privacy_is_asked(privacy_read(request)),
    };
}

static struct text key_of(struct lrf_run *run, struct text call_id, struct text tag,
                          uint64_t transaction)
{
    if (is_of_chat(run)) /* no Call-ID has a line end */
        return JOIN(run->base.arena, TEXT("\n"), text_of(run->base.facts->chat_id));
    /* Requests without a Call-ID are not all one call. */
    return call_id.length ? dialog_key(run->base.arena, call_id, tag)
                          : text_from_hex(run->base.arena, transaction);
}

/* The MESSAGE that stopped a chat is answered alike when it is repeated. A test and a real call
 * never share a record, and so never a PSAP. */
static bool goes_on_with(const struct lrf_run *run, const struct call_record *call,
                         uint64_t transaction)
{
    const bool stops = is_of_chat(run) && run->base.facts->chat_type == EMCSIP_CHAT_STOP;
    const bool is_open =
        call->life == LIVE || (stops && call->transaction == transaction &&
                               call->ended_ms + TRANSACTION_S * 1000 > run->base.host->now_ms);

    return is_open && text_starts(call->service, TEST_URN) == run->base.facts->test;
}

/* Two LRFs may each have made a record of a call before they heard of the other's. Each then
 * answers a retransmission as it did before, and both give any new request to the first record. */
static const struct call_record *find_record(const struct lrf_run *run, struct text key,
                                             const struct caller *caller, uint64_t transaction)
{
    const struct call_record *first = NULL;

    for (const struct call_record *call = NULL; (call = pool_next_call(run->pool, key, call));) {
        if (!goes_on_with(run, call, transaction) || !is_same_caller(&call->caller, caller))
            continue;
        if (call->transaction == transaction && !call->here.of_another_lrf)
            return call;
        if (!first || call_started_later(first, call))
            first = call;
    }
    return first;
}

static int64_t expiry_after(const struct lrf_run *run, const struct sip *request)
{
    const struct lrf_policy *policy = &run->base.policy->lrf;
    const uint32_t most_s = sip_is(request, "INVITE") ? policy->reference_lifetime_s
                            : is_of_chat(run)         ? policy->chat_silence_s
                                                      : STANDALONE_LIFETIME_S;

    return run_after_s(
        &run->base, most_s < policy->reference_lifetime_s ? most_s : policy->reference_lifetime_s);
}

static void note_request(struct lrf_run *run, const struct sip *request)
{
    struct call_record *call = &run->call;

    call->requests++;
    call->requested_ms = run->base.host->now_ms;
    call->service = text_of(run->base.facts->service);
    call->access_network = sip_joined(run->base.arena, request, H_P_ACCESS_NETWORK_INFO);
    if (!run->pool || !sip_is(request, "INVITE"))
        return;
    call->ecscf = sending_ecscf(run, request);
    call->has_dialogs = true;
    call->is_watched |= pool_watches_all(run->pool);
    dialogs_expect(&call->dialogs, sip_value(request, H_DIALOG_ID));
}

void recall_call(struct lrf_run *run, const struct sip *request)
{
    const uint64_t transaction = sip_transaction(request);
    const struct text call_id = sip_value(request, H_CALL_ID);
    const struct text tag = sip_tag(request, H_FROM);
    const struct text key = key_of(run, call_id, tag, transaction);
    const struct caller caller = caller_of(run, request);
    const int64_t expires_ms = expiry_after(run, request);
    struct call_record *call = &run->call;

    if (run->pool)
        run->known = find_record(run, key, &caller, transaction);
    if (run->known) {
        *call = *run->known;
    } else {
        call->key = key;
        call->call_id = call_id;
        call->caller_tag = tag;
        call->started_ms = run->base.host->now_ms;
    }
    call->caller = caller;
    call->transaction = transaction;
    call->expires_ms = expires_ms > call->expires_ms ? expires_ms : call->expires_ms;
    if (!is_repeated(run))
        note_request(run, request);
}

void remember_call(struct lrf_run *run)
{
    const emcsip_host *host = run->base.host;
    struct call_record *call = &run->call;
    const bool has_something =
        call->reference.length || call->token.length || (is_of_chat(run) && call->psap.length);

    if (!run->pool || run->known || !has_something)
        return;

    /* The number of changes tells it from this pool's others, and the rest from any other pool's.
     */
    const struct hash_key key = {call->transaction ^ little_endian(host->random, 8),
                                 run->pool->changes + ((uint64_t)host->now_ms << 20)};
    call->id = text_from_hex(run->base.arena, hash_keyed(key, call->reference_key));
}

/* A flood of messages must not leave a caller without. */
static size_t reserve_for_calls(const struct lrf_run *run)
{
    const size_t quarter = (run->pool->free_list.capacity + 3) / 4;
    const size_t reserve = run->base.policy->lrf.voice_reserve;

    return run->call.has_dialogs ? 0 : reserve < quarter ? reserve : quarter;
}

/* A PSAP in the PSTN would be left with no number at all. */
static size_t count_contacts_for(const struct lrf_run *run, const struct uri *reference)
{
    size_t count = 0;

    for (size_t i = 0; i < run->contact_count; i++)
        count += is_phone_uri(reference) || !is_phone_uri(&run->contacts[i].uri);
    return count;
}

/* The 300's own field speaks for every Contact, so it is there only if each can have the reference.
 */
static void write_reference(struct lrf_run *run, const struct uri *reference, bool for_all)
{
    const enum reference_place place =
        for_all ? run->base.policy->lrf.reference_in : REFERENCE_IN_CONTACT;
    const struct text identity = JOIN(run->base.arena, TEXT("<"), reference->bare, TEXT(">"));
    struct buffer header = buffer_in(run->base.arena);

    if (place != REFERENCE_IN_CONTACT)
        draft_set(&run->base.draft, H_P_ASSERTED_IDENTITY, identity);
    if (place == REFERENCE_IN_HEADER)
        return;
    uri_add_header(&header, header_name(H_P_ASSERTED_IDENTITY), identity);
    for (size_t i = 0; i < run->contact_count; i++) {
        struct buffer *headers = &run->contacts[i].headers;

        if (for_all || !is_phone_uri(&run->contacts[i].uri))
            BUFFER_ADD(headers, headers->length ? TEXT("&") : NO_TEXT, buffer_text(&header));
    }
}

static struct outcome do_without(struct lrf_run *run)
{
    const struct free_list *free_list = &run->pool->free_list;

    if (free_list_peek(free_list, 0, run->base.host->now_ms) != NO_SLOT) {
        warn(&run->base.warnings, EMCSIP_WARN_POOL,
             "the reference pool is nearly exhausted: what is left is kept for calls");
        return skipped("the last identifiers are kept for calls");
    }
    warn(&run->base.warnings, EMCSIP_WARN_POOL,
         "the reference pool is exhausted: all %zu identifiers are in use or resting",
         free_list->capacity);
    if (free_list->capacity < free_list->slots)
        warn(&run->base.warnings, EMCSIP_WARN_POOL,
             "%zu of lrf.references are never given, since they have ecscf.non_dialable_prefix",
             free_list->slots - free_list->capacity);
    return skipped("the reference pool is exhausted");
}

struct outcome give_reference(struct lrf_run *run)
{
    struct call_record *call = &run->call;
    const bool has_one = call->reference.length > 0;

    if (run->base.facts->test)
        return skipped("a test call takes no identifier");
    if (!has_one && (!run->pool || run->pool->free_list.slots == 0))
        return skipped("there are no reference identifiers to give");

    const struct free_list *free_list = &run->pool->free_list;
    const uint32_t slot =
        has_one ? NO_SLOT
                : free_list_peek(free_list, reserve_for_calls(run), run->base.host->now_ms);
    if (!has_one && slot == NO_SLOT)
        return do_without(run);

    const struct text key =
        has_one ? call->reference_key : free_list_key(run->base.arena, free_list, slot);
    const struct text text =
        has_one ? call->reference : free_list_uri(run->base.arena, free_list, slot, key);
    const struct uri reference = uri_parse(text);
    const size_t count = count_contacts_for(run, &reference);
    if (count < run->contact_count)
        warn(&run->base.warnings, EMCSIP_WARN_POOL,
             "the reference is no telephone number, so a PSAP in the PSTN is not given it");
    if (count == 0 && run->contact_count)
        return skipped("every PSAP is in the PSTN, and the reference is no telephone number");

    if (!has_one)
        call->started_ms = run->base.host->now_ms;
    call->reference = text;
    call->reference_key = key;
    write_reference(run, &reference, count == run->contact_count);
    run->base.result->reference = run_keep(&run->base, text);
    return applied(
        SAY(&run->base, has_one ? TEXT("the call keeps ") : TEXT("the call is given "), text));
}
