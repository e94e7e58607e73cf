/* 5.11.5.2: asking the caller where it is now. The INFO goes in the PSAP's name and takes one of
 * its CSeq numbers, so the PSAP's later requests may have to be renumbered, and their responses
 * back. */
#include "ecscf/ecscf.h"

#include "event/discovery.h"

#include <emcsip/notifier.h>

static const struct member shift_members[] = {
    COUNT_MEMBER(struct shift, from),
    COUNT_MEMBER(struct shift, by),
};

const struct schema shift_schema = SCHEMA(struct shift, shift_members);

struct outcome note_discovery_offer(struct ecscf_run *run)
{
    run->call.update.discoverable = discovery_is_offered(&run->request->sip);
    return run->call.update.discoverable ? applied("the caller can be asked for its location")
                                         : skipped("the caller does not offer location discovery");
}

/* The last paragraph of 5.11.2. */
struct outcome allow_publish(struct ecscf_run *run)
{
    struct draft *draft = &run->base.draft;

    if (!run->base.policy->notifier.location_discovery || !run->call.update.discoverable)
        return skipped("location discovery is off, or the caller did not offer it");
    if (run->toward_psap || draft->sip.status / 100 != 2 || !sip_is(&draft->sip, "INVITE"))
        return skipped("it is no 2xx to the caller's INVITE");

    /* Allow lists every method, and its absence says nothing (RFC 3261 20.5). */
    if (!sip_lists(&draft->sip, H_ALLOW, "PUBLISH"))
        draft_append(draft, H_ALLOW,
                     sip_has(&draft->sip, H_ALLOW)
                         ? TEXT("PUBLISH")
                         : TEXT("INVITE, ACK, CANCEL, BYE, OPTIONS, UPDATE, INFO, PUBLISH"));
    if (!sip_lists(&draft->sip, H_ALLOW_EVENTS, PRESENCE_PACKAGE))
        draft_append(draft, H_ALLOW_EVENTS, TEXT(PRESENCE_PACKAGE));
    return applied("the caller learns that it may PUBLISH its location");
}

/* The number under which the caller knows a request of the PSAP's. */
static uint32_t shifted(const struct update *update, uint32_t cseq)
{
    for (size_t i = update->shift_count; i-- > 0;)
        if (update->shifts[i].from <= cseq)
            return cseq + update->shifts[i].by;
    return cseq;
}

static uint32_t unshifted(const struct update *update, uint32_t cseq)
{
    for (size_t i = update->shift_count; i-- > 0;)
        if (update->shifts[i].from + update->shifts[i].by <= cseq)
            return cseq - update->shifts[i].by;
    return cseq;
}

uint32_t next_cseq_to_caller(const struct update *update, uint32_t least)
{
    const uint32_t past_psap = shifted(update, update->next_psap_cseq);
    const uint32_t past_both = past_psap > update->asked_cseq ? past_psap : update->asked_cseq + 1;

    return past_both > least ? past_both : least;
}

static void add_shift(struct ecscf_run *run, struct shift shift)
{
    struct update *update = &run->call.update;
    struct shift *shifts = NULL;
    size_t count = 0;

    for (size_t i = update->shift_count == MOST_SHIFTS; i < update->shift_count; i++)
        ARENA_APPEND(run->base.arena, shifts, count, update->shifts[i]);
    ARENA_APPEND(run->base.arena, shifts, count, shift);
    update->shifts = shifts;
    update->shift_count = count;
}

/* Gives `text`, which starts with a number, another in its place. */
static struct text with_number(struct arena *arena, struct text text, uint32_t number)
{
    while (text.length && is_digit(text.at[0]))
        text = text_skip(text, 1);
    return JOIN(arena, text_from_number(arena, number), text);
}

/* RFC 3262 7.2: the second number of RAck is the CSeq of the INVITE. */
static void renumber_rack(struct ecscf_run *run)
{
    struct arena *arena = run->base.arena;
    const struct text rack = sip_value(&run->request->sip, H_RACK);
    const struct text rseq = text_head(rack, text_find_any(rack, 0, ' ', '\t', ' '));
    const struct text rest = text_trim(text_skip(rack, rseq.length));
    uint64_t cseq;

    if (text_to_number(text_head(rest, text_find_any(rest, 0, ' ', '\t', ' ')), UINT32_MAX, &cseq))
        draft_set(&run->base.draft, H_RACK,
                  JOIN(arena, rseq, TEXT(" "),
                       with_number(arena, rest, shifted(&run->call.update, (uint32_t)cseq))));
}

/* Whether it is of a transaction that the PSAP began, in the dialog where the caller is asked. */
static bool is_psaps_transaction(const struct ecscf_run *run, const struct sip *sip)
{
    const struct psap_dialog *psap = live_psap_dialog(&run->call);

    return run->call.update.discoverable && psap && text_equal(sip_tag(sip, H_FROM), psap->tag);
}

static void set_cseq(struct ecscf_run *run, uint32_t cseq)
{
    struct draft *draft = &run->base.draft;

    draft_set(draft, H_CSEQ, with_number(run->base.arena, sip_value(&draft->sip, H_CSEQ), cseq));
}

/* A repeat and an ACK keep the number that their request had, whatever was asked since. */
struct outcome renumber_request(struct ecscf_run *run)
{
    const struct sip *request = &run->request->sip;
    struct update *update = &run->call.update;
    uint32_t cseq;

    if (!is_psaps_transaction(run, request) || !sip_number(request, H_CSEQ, &cseq))
        return skipped("the E-CSCF takes none of the sender's numbers");

    if (cseq >= update->next_psap_cseq) {
        if (update->asked_cseq && shifted(update, cseq) <= update->asked_cseq)
            add_shift(run, (struct shift){cseq, update->asked_cseq + 1 - cseq});
        update->next_psap_cseq = cseq + 1;
    }
    if (shifted(update, cseq) == cseq)
        return skipped("its CSeq can stay");
    set_cseq(run, shifted(update, cseq));
    renumber_rack(run);
    return applied("its CSeq was moved past those of the E-CSCF's INFOs");
}

/* A host that passes the request may have put its number back already. */
struct outcome renumber_response(struct ecscf_run *run)
{
    const struct sip *response = &run->base.draft.sip;
    uint32_t cseq;

    if (!run->call.update.shift_count || !is_psaps_transaction(run, response) ||
        !sip_number(response, H_CSEQ, &cseq))
        return skipped("its request was not renumbered");

    uint32_t sent = unshifted(&run->call.update, cseq);
    if (run->request)
        sip_number(&run->request->sip, H_CSEQ, &sent);
    if (sent == cseq)
        return skipped("it has the CSeq that the PSAP sent");
    set_cseq(run, sent);
    return applied("it got back the CSeq that the PSAP sent");
}

/* 5.11.5.2. */
static struct outcome build_info(struct ecscf_run *run)
{
    const struct leg leg = leg_toward(run, EMCSIP_PARTY_CALLER);

    if (!run->base.policy->notifier.location_discovery || !run->call.update.discoverable ||
        run->call.dialog.state != EMCSIP_DIALOG_CONFIRMED || !uri_is_writable(leg.target)) {
        run->base.status = EMCSIP_ERR_PRECONDITION;
        return skipped("the caller cannot be asked");
    }
    originate(&run->base, "INFO", &run->base.policy->ecscf.uri, &leg);
    discovery_write(&run->base.draft);
    run->call.update.asked_cseq = leg.cseq;
    return applied("an INFO asks the caller for its location");
}

emcsip_status emcsip_ecscf_discover(const emcsip_policy *policy, const emcsip_host *host,
                                    emcsip_call *call, emcsip_result **result)
{
    static const ecscf_step_list steps = {
        {STEP_DISCOVER, build_info, NULL},
        {STEP_SAVED_CHARGING, restore_charging, NULL},
    };
    struct ecscf_run run;

    if (!call)
        return EMCSIP_ERR_ARGUMENT;
    const emcsip_status status = ecscf_open(&run, policy, host, call, result);
    if (status != EMCSIP_OK)
        return status;

    recall_attempt(&run, run.call.search.answered_by);
    run.in_dialog = true;
    RUN_STEPS(&run, steps);
    return ecscf_close(&run, call, result);
}
