/* RFC 4028 clause 8, as 5.11.2 calls for it. */
#include "ecscf/ecscf.h"

enum { LEAST_MIN_SE = 90 };

/* What the proxy makes of a request. */
struct terms {
    uint32_t interval;
    uint32_t min_se; /* to write into the request; 0 to leave it alone */
    bool too_small;  /* for a 422 */
};

static uint32_t larger(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

static bool can_refresh(const struct sip *sip)
{
    return sip_is(sip, "INVITE") || sip_is(sip, "UPDATE");
}

bool supports_timer(const struct sip *request)
{
    return sip_lists(request, H_SUPPORTED, "timer") || sip_lists(request, H_REQUIRE, "timer");
}

static struct terms terms_for(const emcsip_policy *policy, const struct sip *request)
{
    const uint32_t longest = policy->ecscf.session_expires;
    uint32_t asked = longest;
    uint32_t least = LEAST_MIN_SE;

    sip_number(request, H_SESSION_EXPIRES, &asked);
    sip_number(request, H_MIN_SE, &least);
    if (asked >= policy->ecscf.min_se)
        return (struct terms){.interval = larger(asked < longest ? asked : longest, least)};

    /* A caller that cannot understand a 422 has its interval raised instead. */
    least = larger(least, policy->ecscf.min_se);
    return (struct terms){.interval = least, .min_se = least, .too_small = supports_timer(request)};
}

/* Keeps the field's parameters: the refresher is not a proxy's to choose. */
static void set_seconds(struct draft *draft, enum header header, uint32_t seconds)
{
    struct text params = sip_value(&draft->sip, header);

    text_cut(&params, ';');
    draft_set(draft, header,
              JOIN(draft->arena, text_from_number(draft->arena, seconds),
                   params.at ? TEXT(";") : NO_TEXT, params));
}

/* The interval at which the requester is to refresh if the answerer has no timer; 0 if it cannot.
 */
static uint32_t fallback_interval(const emcsip_policy *policy, const struct sip *request)
{
    return policy->ecscf.session_expires && supports_timer(request)
               ? terms_for(policy, request).interval
               : 0;
}

/* Where the call keeps that for the transaction, so that a repeated 2xx needs no request. */
static uint32_t *kept_fallback(struct ecscf_run *run, bool from_caller)
{
    struct session_timer *session = &run->call.session;

    if (!run->in_dialog)
        return &session->first_fallback;
    return from_caller ? &session->caller_fallback : &session->psap_fallback;
}

/* RFC 4028 8.1. */
struct outcome request_session_timer(struct ecscf_run *run)
{
    const emcsip_policy *policy = run->base.policy;
    const struct sip *request = &run->request->sip;
    struct draft *draft = &run->base.draft;

    if (!policy->ecscf.session_expires || !can_refresh(request))
        return skipped("policy asks for no session timer, or the method has none");

    const struct terms terms = terms_for(policy, request);
    if (terms.too_small) {
        run_reply(&run->base, request, 422);
        draft_set_number(draft, H_MIN_SE, terms.min_se);
        run->base.stopped = "the request was answered with 422";
        return applied("the interval is below ecscf.min_se: 422");
    }
    *kept_fallback(run, run->toward_psap) = fallback_interval(policy, request);
    if (terms.min_se)
        set_seconds(draft, H_MIN_SE, terms.min_se);
    set_seconds(draft, H_SESSION_EXPIRES, terms.interval);
    return applied(SAY(&run->base, TEXT("the session interval is "),
                       text_from_number(run->base.arena, terms.interval), TEXT(" s")));
}

/* RFC 4028 8.2. */
struct outcome settle_session_timer(struct ecscf_run *run)
{
    struct draft *draft = &run->base.draft;
    struct outcome outcome = skipped("the response has settled the timer, or there is to be none");
    uint32_t interval = 0;

    if (draft->sip.status / 100 != 2 || !can_refresh(&draft->sip))
        return skipped("it is not a 2xx to an INVITE or UPDATE");

    const uint32_t fallback = run->in_dialog && run->request
                                  ? fallback_interval(run->base.policy, &run->request->sip)
                                  : *kept_fallback(run, !run->toward_psap);
    if (!sip_number(&draft->sip, H_SESSION_EXPIRES, &interval) && fallback) {
        interval = fallback;
        draft_set(
            draft, H_SESSION_EXPIRES,
            JOIN(draft->arena, text_from_number(draft->arena, interval), TEXT(";refresher=uac")));
        if (!sip_lists(&draft->sip, H_REQUIRE, "timer"))
            draft_append(draft, H_REQUIRE, TEXT("timer"));
        outcome = applied("the answerer has no timer, so the requester refreshes");
    }
    run->base.result->session_expires_s = interval;
    run->call.session.ends_ms =
        interval ? run_after_s(&run->base, larger(interval, LEAST_MIN_SE)) : 0;
    return outcome;
}
