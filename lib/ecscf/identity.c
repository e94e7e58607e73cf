/* 5.11.2 steps 11 and 12, and its paragraph on the identity in responses. */
#include "ecscf/ecscf.h"

#include "ims/device.h"
#include "ims/number.h"

static void assert_number(struct ecscf_run *run, struct text number)
{
    const struct text uri = tel_uri_of(run->base.arena, number, run->base.policy->domain);
    draft_set(&run->base.draft, H_P_ASSERTED_IDENTITY,
              JOIN(run->base.arena, TEXT("<"), uri, TEXT(">")));
}

/* 5.11.2 step 11: the PSAP learns that it cannot call back, and can still tell devices apart. */
struct outcome assert_callback_number(struct ecscf_run *run)
{
    const emcsip_policy *policy = run->base.policy;

    if (!policy->ecscf.non_dialable_callback)
        return skipped("policy does not use non-dialable callback numbers");
    if (sip_first(&run->base.draft.sip, H_P_ASSERTED_IDENTITY).at)
        return skipped("the request has a P-Asserted-Identity");

    struct text device = device_digits(run->base.arena, &run->request->sip);
    if (device.length < CALLBACK_DIGITS) {
        warn(&run->base.warnings, EMCSIP_WARN_MESSAGE,
             "Contact has no IMEI or MEID, so the callback number ends in zeros");
        device = TEXT("0000000");
    }
    assert_number(run, JOIN(run->base.arena, policy->ecscf.non_dialable_prefix,
                            text_skip(device, device.length - CALLBACK_DIGITS)));
    return applied("P-Asserted-Identity is a non-dialable callback number");
}

/* An IMEI, an MEID and an IMSI are digits too, and more than any national number has. */
static bool is_subscriber_number(struct text number)
{
    enum { LONGEST_NATIONAL_NUMBER = 13 };

    return text_starts(number, "+") ||
           (text_all(number, is_digit) && number.length <= LONGEST_NATIONAL_NUMBER);
}

struct marking {
    struct ecscf_run *run;
    bool any_number; /* a sip URI counts for its digits alone, without user=phone */
    bool found;
};

static struct text mark_identity(void *data, struct text value)
{
    struct marking *marking = data;
    const emcsip_policy *policy = marking->run->base.policy;
    struct arena *arena = marking->run->base.arena;
    const struct address address =
        text_find_char(value, '<') ? address_parse(value) : (struct address){.uri = value};
    struct uri uri = uri_parse(address.uri);

    if (!uri.user.length || !(is_phone_uri(&uri) || (marking->any_number &&
                                                     is_subscriber_number(number_in(arena, &uri)))))
        return value;
    if (policy->ecscf.cpc)
        uri = uri_parse(with_number_param(arena, &uri, "cpc", TEXT("emergency")));
    if (policy->ecscf.oli.at && !arena->failed)
        uri = uri_parse(with_number_param(arena, &uri, "oli", policy->ecscf.oli));
    marking->found = true;
    return JOIN(arena, address.display, address.display.length ? TEXT(" <") : TEXT("<"), uri.bare,
                TEXT(">"), address.params);
}

/* 5.11.2 steps 1c and 12. Both are parameters of the caller's number (7.2A.12). */
struct outcome mark_cpc_and_oli(struct ecscf_run *run)
{
    struct marking marking = {.run = run};

    if (!run->base.policy->ecscf.cpc && !run->base.policy->ecscf.oli.at)
        return skipped("policy asks for neither cpc nor oli");

    draft_map_values(&run->base.draft, H_P_ASSERTED_IDENTITY, mark_identity, &marking);
    marking.any_number = !marking.found;
    if (marking.any_number)
        draft_map_values(&run->base.draft, H_P_ASSERTED_IDENTITY, mark_identity, &marking);
    return marking.found ? applied("the number in P-Asserted-Identity was marked")
                         : skipped("P-Asserted-Identity has no number to mark");
}

/* The number dialled; or else policy's first for the most specific service that covers the one
 * called; or else its first of all. */
struct text number_to_assert(const struct ecscf_run *run)
{
    const struct emergency_numbers *numbers = &run->base.policy->numbers;
    const struct text service = text_of(run->base.facts->service);
    struct emergency_number best = {numbers->items[0].number, NO_TEXT};

    if (run->base.facts->number)
        return text_of(run->base.facts->number);
    for (size_t i = 0; i < numbers->count; i++) {
        const struct text covered = numbers->items[i].service;
        const struct text rest = text_skip(service, covered.length);

        if (covered.length > best.service.length &&
            text_equal(text_head(service, covered.length), covered) &&
            (!rest.length || rest.at[0] == '.'))
            best = numbers->items[i];
    }
    return best.number;
}

/* This is how a UE that dialled without knowing it learns that it is in an emergency call. */
struct outcome assert_emergency_number(struct ecscf_run *run)
{
    if (run->toward_psap || run->base.draft.sip.status >= 300)
        return skipped("it is not a 1xx or 2xx for the caller");

    draft_remove(&run->base.draft, H_P_PREFERRED_IDENTITY);
    assert_number(run, run->call.request.number.length ? run->call.request.number
                                                       : number_to_assert(run));
    return applied("P-Asserted-Identity is the emergency number");
}
