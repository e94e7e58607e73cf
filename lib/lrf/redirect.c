/* 5.12.2 items 1 to 3: the 300. */
#include "lrf/lrf.h"

#include "ims/number.h"

static struct outcome dereference_location(struct lrf_run *run)
{
    return lookup_location(&run->base, &run->location_info, true);
}

/* 5.12.2 item 1. */
static struct outcome answer_300(struct lrf_run *run)
{
    run_reply(&run->base, &run->message->sip, 300);
    return applied("every initial request is redirected");
}

/* 5.12.2 item 2A. */
static struct outcome withhold_unroutable_location(struct lrf_run *run)
{
    return facts_gate(&run->base, &run->location_info);
}

/* 5.12.2 item 2B. */
static struct outcome withhold_contradicted_cell(struct lrf_run *run)
{
    return facts_check_relay(&run->base, &run->location_info);
}

/* ETSI TS 103 698: whoever has begun to read a chat gets the rest of it. */
static struct outcome follow_chat(struct lrf_run *run)
{
    const emcsip_facts *facts = run->base.facts;

    if (!facts->chat_id || !sip_is(&run->message->sip, "MESSAGE"))
        return skipped("it is no message of a chat");
    if (run->known)
        run->pinned = (struct contact){.uri = uri_parse(run->known->psap),
                                       .as_request_uri = run->known->psap_as_request_uri};
    if (facts->chat_type != EMCSIP_CHAT_STOP)
        return applied(run->known ? "the chat stays with its PSAP" : "a chat starts");
    if (run->call.life == LIVE) {
        run->call.life = ENDED;
        run->call.ended_ms = run->base.host->now_ms;
    }
    return applied("the chat stops with this message");
}

static struct outcome ask_lost_server(struct lrf_run *run)
{
    if (uri_is_set(&run->pinned.uri))
        return skipped("the chat has its PSAP");
    return lookup_psaps(&run->base, &run->location_info, &run->mapping);
}

/* RFC 3261 8.3 forbids redirecting a request to its own Request-URI. */
static void add_contact(struct lrf_run *run, const struct uri *own, struct contact contact)
{
    if (!uri_is_set(&contact.uri) || (own && uri_equal(&contact.uri, own)))
        return;
    for (size_t i = 0; i < run->contact_count; i++)
        if (uri_equal(&run->contacts[i].uri, &contact.uri))
            return;
    contact.headers = buffer_in(run->base.arena);
    buffer_add(&contact.headers, contact.uri.headers);
    ARENA_APPEND(run->base.arena, run->contacts, run->contact_count, contact);
}

/* Test calls and real ones never share a PSAP. The first choice and the last resort both have a
 * place, however few there are. */
static struct outcome list_ranking(struct lrf_run *run, const struct uri *last_resort)
{
    const emcsip_facts *facts = run->base.facts;
    const struct uri own = uri_parse(run->message->sip.uri);
    const size_t places = run->base.policy->lrf.max_contacts;
    const size_t most = places > 1 ? places - 1 : 1;
    emcsip_result *result = run->base.result;

    lookup_rank(&run->base, &run->location_info, &run->mapping);
    add_contact(run, &own, run->pinned);
    result->evidence = run->contact_count ? EMCSIP_EVIDENCE_NONE : EMCSIP_EVIDENCE_DEFAULT;
    for (size_t i = 0; i < facts->psap_count && run->contact_count < most; i++) {
        const emcsip_psap *psap = facts->psaps[i];
        const bool was_empty = run->contact_count == 0;

        if (psap->test == facts->test)
            add_contact(run, &own,
                        (struct contact){.uri = uri_parse(text_of(psap->uri)),
                                         .as_request_uri = psap->as_request_uri});
        if (was_empty && run->contact_count)
            result->evidence = psap->evidence;
    }
    add_contact(run, run->contact_count ? &own : NULL, (struct contact){.uri = *last_resort});
    if (run->contact_count == 0)
        return skipped("there is no PSAP");

    run->call.psap = run->contacts[0].uri.bare;
    run->call.psap_as_request_uri = run->contacts[0].as_request_uri;
    result->psap = run_keep(&run->base, run->call.psap);
    return applied(SAY(&run->base, run->call.psap, TEXT(", "),
                       uri_is_set(&run->pinned.uri) ? TEXT("which has the chat")
                                                    : text_of(evidence_phrase(result->evidence))));
}

/* 5.12.2 item 2. */
static struct outcome list_psaps(struct lrf_run *run)
{
    if (run->base.facts->test)
        return skipped("it is a test call");
    return list_ranking(run, &run->base.policy->lrf.default_psap);
}

/* RFC 6881 15. It is ranked as a real call is, so that the facts show where that would have gone.
 */
static struct outcome list_test_psaps(struct lrf_run *run)
{
    if (!run->base.facts->test)
        return skipped("it is no test call");

    const struct outcome outcome = list_ranking(run, &run->base.policy->lrf.test_psap);
    if (outcome.applied)
        return outcome;
    run_reply(&run->base, &run->message->sip, 403);
    run->base.result->evidence = EMCSIP_EVIDENCE_NONE;
    run->base.stopped = "the test call was refused";
    return applied("neither the selector nor lrf.test_psap has a PSAP for test calls");
}

/* 5.12.2 item 3. */
static struct outcome mark_responding_network(struct lrf_run *run)
{
    return charge_as_responder(&run->base, &run->message->sip);
}

static struct outcome identify_lrf(struct lrf_run *run)
{
    return add_own_entity(run, &run->message->sip);
}

/* Puts the Contacts, with the URI headers that the steps gave them, into the 300. The q values say
 * the same as the order, for an E-CSCF that goes by them. */
static void write_contacts(struct lrf_run *run)
{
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
            buffer_add(&value, i ? TEXT(";q=0.") : TEXT(";q=1."));
            buffer_add_number(&value, thousandths % 1000, 3);
        }
        buffer_add(&value, contact->as_request_uri ? TEXT(";request-uri") : NO_TEXT);
        buffer_add(&value, run->base.facts->test ? TEXT(";test") : NO_TEXT);
        draft_append(&run->base.draft, H_CONTACT, buffer_text(&value));
    }
}

/* An OPTIONS that only tests the link must not drain the pool. */
static const char *not_a_call(const struct lrf_run *run)
{
    return run->base.facts->service || sip_is(&run->message->sip, "INVITE")
               ? NULL
               : "it is neither an INVITE nor an emergency request";
}

static void redirect(struct lrf_run *run, const struct sip *request)
{
    static const lrf_step_list first_steps = {{STEP_EXPIRE_CALLS, expire_calls, NULL}};
    static const lrf_step_list callback_steps = {{STEP_LRF_CALLBACK, redirect_callback, NULL}};
    static const lrf_step_list lookup_steps = {{STEP_LRF_HELD, dereference_location, not_a_call}};
    static const lrf_step_list steps = {
        {STEP_LRF_300, answer_300, NULL},
        {STEP_LRF_GATE, withhold_unroutable_location, NULL},
        {STEP_LRF_RELAY, withhold_contradicted_cell, NULL},
        {STEP_LRF_CHAT, follow_chat, NULL},
        {STEP_LRF_LOST, ask_lost_server, not_a_call},
        {STEP_LRF_CONTACTS, list_psaps, NULL},
        {STEP_LRF_TEST, list_test_psaps, NULL},
        {STEP_LRF_CHARGING, mark_responding_network, NULL},
        {STEP_LRF_ENTITY, identify_lrf, NULL},
        {STEP_LRF_REFERENCE, give_reference, not_a_call},
        {STEP_LRF_KEEP_LOCATION, keep_location, not_a_call},
        {STEP_LRF_EXTERNAL_BODY, return_external_body, not_a_call},
        {STEP_LRF_CONTACT_LOCATION, return_location_in_contacts, not_a_call},
        {STEP_LRF_HEADER_LOCATION, return_location_in_header, not_a_call},
    };

    RUN_STEPS(run, first_steps);
    facts_recognise(&run->base, request);
    if (!run->base.facts->service &&
        is_callback(run->base.arena, run->base.policy, run->pool, request)) {
        RUN_STEPS(run, callback_steps);
        return;
    }
    run->location_info.request = run->message;
    RUN_STEPS(run, lookup_steps);
    facts_locate(&run->base, &run->location_info);
    recall_call(run, request);
    RUN_STEPS(run, steps);
    write_contacts(run);
    if (run->base.stopped || not_a_call(run))
        run->call.id = NO_TEXT;
    else
        remember_call(run);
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
