/* 5.12.2 items 1 to 4: the 300. */
#include "lrf/lrf.h"

#include "ims/number.h"

/* No dialog will tell of a standalone request's end. */
enum { STANDALONE_LIFETIME_S = 600 };

/* 5.12.2 item 1. */
static struct outcome answer_300(struct lrf_run *run)
{
    run_reply(&run->base, &run->message->sip, 300);
    return applied("every initial request is redirected");
}

static struct outcome withhold_unroutable_location(struct lrf_run *run)
{
    return facts_gate(&run->base, &run->location_info);
}

static void add_contact(struct lrf_run *run, struct uri uri)
{
    struct contact contact = {uri, buffer_in(run->base.arena)};

    for (size_t i = 0; i < run->contact_count; i++)
        if (uri_equal(&run->contacts[i].uri, &uri))
            return;
    buffer_add(&contact.headers, uri.headers);
    if (run->contact_count < run->base.policy->lrf.max_contacts)
        ARENA_APPEND(run->base.arena, run->contacts, run->contact_count, contact);
}

/* Puts the Contacts, with the URI headers that they have by now, into the 300. The q values say the
 * same as the order, for an E-CSCF that goes by them. */
void write_contacts(struct lrf_run *run)
{
    struct draft *draft = &run->base.draft;

    draft_remove(draft, H_CONTACT);
    for (size_t i = 0; i < run->contact_count; i++) {
        struct contact *contact = &run->contacts[i];
        const struct text headers = buffer_text(&contact->headers);
        const size_t thousandths = 1000 - i * (run->contact_count > 10 ? 30 : 100);
        struct buffer value = buffer_in(run->base.arena);

        /* A tel URI cannot have headers. */
        BUFFER_ADD(&value, TEXT("<"),
                   contact->uri.scheme == SCHEME_TEL && headers.length
                       ? as_sip_uri(run->base.arena, &contact->uri, run->base.policy->domain)
                       : contact->uri.bare,
                   headers.length ? TEXT("?") : NO_TEXT, headers, TEXT(">"));
        if (run->contact_count > 1) {
            buffer_add_string(&value, i ? ";q=0." : ";q=1.");
            buffer_add_number(&value, thousandths % 1000, 3);
        }
        draft_append(draft, H_CONTACT, buffer_text(&value));
    }
}

/* 5.12.2 item 2. RFC 3261 8.3 forbids redirecting a request to its own Request-URI. */
static struct outcome list_psaps(struct lrf_run *run)
{
    const emcsip_facts *facts = run->base.facts;
    const struct uri own = uri_parse(run->message->sip.uri);
    const struct uri *last_resort = &run->base.policy->lrf.default_psap;
    emcsip_result *result = run->base.result;

    facts_rank(&run->base, &run->location_info);
    result->evidence = EMCSIP_EVIDENCE_DEFAULT;
    for (size_t i = 0; i < facts->psap_count; i++) {
        const struct uri uri = uri_parse(text_of(facts->psaps[i]->uri));

        if (uri_equal(&uri, &own))
            continue;
        if (run->contact_count == 0)
            result->evidence = facts->psaps[i]->evidence;
        add_contact(run, uri);
    }
    if (run->contact_count == 0 || !uri_equal(last_resort, &own))
        add_contact(run, *last_resort);
    write_contacts(run);
    run->call.psap = run->contact_count ? run->contacts[0].uri.bare : NO_TEXT;
    result->psap = run_keep(&run->base, run->call.psap);
    return applied(
        SAY(&run->base, run->call.psap, TEXT(", "), text_of(evidence_phrase(result->evidence))));
}

/* 5.12.2 item 3. */
static struct outcome mark_responding_network(struct lrf_run *run)
{
    return charge_as_responder(&run->base, &run->message->sip);
}

static bool take_reference(struct lrf_run *run)
{
    const struct free_list *free_list = &run->pool->free_list;
    struct live_call *call = &run->call;

    call->slot = free_list_peek(free_list, run->base.host->now_ms);
    if (call->slot == NO_SLOT)
        return false;
    call->reference = free_list_uri(run->base.arena, free_list, call->slot);
    call->reference_key = free_list_key(run->base.arena, free_list, call->slot);
    return true;
}

static void write_reference(struct lrf_run *run)
{
    const enum reference_place place = run->base.policy->lrf.reference_in;
    const struct uri reference = uri_parse(run->call.reference);
    const struct text identity = JOIN(run->base.arena, TEXT("<"), reference.bare, TEXT(">"));

    if (place != REFERENCE_IN_CONTACT)
        draft_set(&run->base.draft, H_P_ASSERTED_IDENTITY, identity);
    for (size_t i = 0; i < run->contact_count; i++) {
        if (is_phone_uri(&run->contacts[i].uri) && !is_phone_uri(&reference))
            warn(&run->base.warnings, EMCSIP_WARN_POOL,
                 "the reference is no telephone number, and cannot reach a PSAP in the PSTN");
        if (place != REFERENCE_IN_HEADER)
            uri_add_header(&run->contacts[i].headers, header_name(H_P_ASSERTED_IDENTITY), identity);
    }
    write_contacts(run);
    run->base.result->reference = run_keep(&run->base, run->call.reference);
}

/* 5.12.2 item 4. */
static struct outcome give_reference(struct lrf_run *run)
{
    const bool has_one = run->call.reference.length > 0;

    if (!has_one && (!run->pool || run->pool->free_list.slots == 0))
        return skipped("there are no reference identifiers to give");
    if (!has_one && !take_reference(run)) {
        warn(&run->base.warnings, EMCSIP_WARN_POOL,
             "the reference pool is exhausted: all %zu identifiers are in use or resting",
             run->pool->free_list.capacity);
        return skipped("the reference pool is exhausted");
    }
    write_reference(run);
    return applied(SAY(&run->base, has_one ? TEXT("the call keeps ") : TEXT("the call is given "),
                       run->call.reference));
}

/* An OPTIONS that only tests the link must not drain the pool. */
static const char *not_a_call(const struct lrf_run *run)
{
    return run->base.facts->emergency || sip_is(&run->message->sip, "INVITE")
               ? NULL
               : "it is neither an INVITE nor an emergency request";
}

/* A retransmitted or repeated INVITE finds the record that the first one left. */
static void recall_call(struct lrf_run *run, const struct sip *request)
{
    struct arena *arena = run->base.arena;
    const uint64_t transaction = sip_transaction(request);
    const struct text call_id = sip_value(request, H_CALL_ID);
    const struct text asserted = sip_first_uri(request, H_P_ASSERTED_IDENTITY);
    uint32_t lifetime_s = run->base.policy->lrf.reference_lifetime_s;
    struct live_call *call = &run->call;

    /* Requests without a Call-ID are not all one call. */
    const struct text key =
        call_id.length ? call_key(arena, request) : text_from_hex(arena, transaction);
    const struct live_call *known =
        run->pool ? table_find(&run->pool->calls, CALL_BY_KEY, key, NULL) : NULL;

    *call = known ? *known
                  : (struct live_call){.key = key,
                                       .call_id = call_id,
                                       .caller_tag = sip_tag(request, H_FROM),
                                       .started_ms = run->base.host->now_ms,
                                       .transaction = transaction,
                                       .slot = NO_SLOT};
    if (!sip_is(request, "INVITE") && !known && lifetime_s > STANDALONE_LIFETIME_S)
        lifetime_s = STANDALONE_LIFETIME_S;
    call->entry.due_ms = run_after_s(&run->base, lifetime_s);
    call->repeated |= call->transaction != transaction;
    call->transaction = transaction;
    call->caller = asserted.length ? asserted : sip_first_uri(request, H_FROM);
    call->service = text_of(run->base.facts->service);
    call->access_network = sip_joined(arena, request, H_P_ACCESS_NETWORK_INFO);
}

static void redirect(struct lrf_run *run, const struct sip *request)
{
    static const lrf_step_list first_steps = {{STEP_EXPIRE_CALLS, expire_calls, NULL}};
    static const lrf_step_list steps = {
        {STEP_LRF_300, answer_300, NULL},
        {STEP_LRF_GATE, withhold_unroutable_location, NULL},
        {STEP_LRF_CONTACTS, list_psaps, NULL},
        {STEP_LRF_CHARGING, mark_responding_network, NULL},
        {STEP_LRF_REFERENCE, give_reference, not_a_call},
        {STEP_LRF_EXTERNAL_BODY, return_external_body, not_a_call},
        {STEP_LRF_CONTACT_LOCATION, return_location_in_contacts, not_a_call},
        {STEP_LRF_HEADER_LOCATION, return_location_in_header, not_a_call},
    };

    RUN_STEPS(run, first_steps);
    run->location_info.request = run->message;
    facts_recognise(&run->base, request);
    facts_locate(&run->base, &run->location_info);
    recall_call(run, request);
    RUN_STEPS(run, steps);
    run->call.location = run->location_info.best_document;
}

emcsip_status emcsip_lrf_request(const emcsip_policy *policy, const emcsip_host *host,
                                 emcsip_pool *pool, const emcsip_message *request,
                                 emcsip_result **result)
{
    struct lrf_run run;

    if (!is_request(request))
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = lrf_open(&run, policy, host, pool, request, result);
    if (status != EMCSIP_OK)
        return status;

    if (sip_is_initial(&request->sip))
        redirect(&run, &request->sip);
    else if (!sip_is(&request->sip, "ACK"))
        run_reply(&run.base, &request->sip, sip_is(&request->sip, "CANCEL") ? 200 : 481);
    return lrf_close(&run, result);
}
