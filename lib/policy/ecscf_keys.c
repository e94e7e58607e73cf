/* The E-CSCF's keys. */
#include "policy/keys.h"

/* clang-format off */
static const struct key keys[] = {
    {KEY("ecscf.uri", NULL, FOR_ECSCF, ecscf.uri, "The E-CSCF's own URI, in Route and Record-Route"),
     SIP_URI},
    {KEY("ecscf.default_psap", NULL, FOR_ECSCF, ecscf.default_psap, "The PSAP of last resort"),
     PSAP_URI},
    {KEY("ecscf.aliases", NULL, 0, ecscf.aliases, "Other hosts under which it is addressed"), HOSTS},
    {KEY("ecscf.lrf", NULL, 0, ecscf.lrf, "The LRF to ask first"), SIP_URI},
    {KEY("ecscf.bgcf", NULL, 0, ecscf.bgcf, "The BGCF, for PSAPs in the PSTN"), SIP_URI},
    {KEY("ecscf.ibcf", NULL, 0, ecscf.ibcf, "The IBCF, for PSAPs in other networks"), SIP_URI},
    {KEY("ecscf.eatf", NULL, 0, ecscf.eatf, "The EATF, which anchors a handset's call"), SIP_URI},
    {KEY("ecscf.eatf_return_uri", NULL, 0, ecscf.eatf_return_uri,
         "The E-CSCF's second URI, by which the EATF sends the call back"),
     SIP_URI},
    {KEY("ecscf.ibcf_use", "needed", 0, ecscf.ibcf_always,
         "needed (another IP family, or the selector says so), or always"),
     CHOICE("needed, always")},
    {KEY("ecscf.privacy", "ignore", 0, ecscf.honour_privacy,
         "ignore or honour a caller's request for privacy"),
     CHOICE("ignore, honour")},
    {KEY("ecscf.cpc", "no", 0, ecscf.cpc, "yes marks the caller's number with cpc=emergency"),
     CHOICE("no, yes")},
    {KEY("ecscf.oli", NULL, 0, ecscf.oli, "Two digits to mark the caller's number with"),
     TESTED(parse_text, is_oli, "two digits")},
    {KEY("ecscf.non_dialable_callback", "no", 0, ecscf.non_dialable_callback,
         "yes gives a caller without identity a non-dialable callback number"),
     CHOICE("no, yes")},
    {KEY("ecscf.non_dialable_prefix", "911", 0, ecscf.non_dialable_prefix,
         "What such numbers start with. An LRF never gives one out"),
     TESTED(parse_text, is_number_prefix, "up to eight digits, perhaps after a +")},
    {KEY("ecscf.lrf_location", "yes", 0, ecscf.lrf_location,
         "no keeps the LRF's location out of the request"),
     CHOICE("no, yes")},
    {KEY("ecscf.contact_order", "received", 0, ecscf.order_by_q,
         "Try a 3xx's Contacts as received, or by q"),
     CHOICE("received, q")},
    {KEY("ecscf.lrf_timeout_ms", "2000", 0, ecscf.lrf_timeout_ms, "The wait for the LRF's 3xx"),
     NUMBER(1, HOUR_MS)},
    {KEY("ecscf.psap_timeout_ms", "4000", 0, ecscf.psap_timeout_ms,
         "The wait for any response from a PSAP or the EATF"),
     NUMBER(1, HOUR_MS)},
    {KEY("ecscf.last_psap_timeout_ms", NULL, 0, ecscf.last_psap_timeout_ms,
         "Another wait for the last PSAP that is left to try"),
     NUMBER(1, HOUR_MS)},
    {KEY("ecscf.session_expires", NULL, 0, ecscf.session_expires,
         "The longest session interval in seconds; unset, timers are left alone"),
     NUMBER(90, MONTH_S)},
    {KEY("ecscf.min_se", "90", 0, ecscf.min_se, "The shortest session interval in seconds"),
     NUMBER(90, MONTH_S)},
};
/* clang-format on */

static const char *conflict(const emcsip_policy *policy)
{
    if (policy->ecscf.default_psap.scheme == SCHEME_TEL && !uri_is_set(&policy->ecscf.bgcf))
        return "ecscf.default_psap is a tel URI, which needs ecscf.bgcf";
    if (uri_is_set(&policy->ecscf.eatf) && !uri_is_set(&policy->ecscf.eatf_return_uri))
        return "ecscf.eatf needs ecscf.eatf_return_uri";
    if (uri_equal(&policy->ecscf.uri, &policy->ecscf.eatf_return_uri))
        return "ecscf.eatf_return_uri must differ from ecscf.uri";
    if (policy->ecscf.ibcf_always && !uri_is_set(&policy->ecscf.ibcf))
        return "ecscf.ibcf_use = always needs ecscf.ibcf";
    if (policy->ecscf.session_expires && policy->ecscf.session_expires < policy->ecscf.min_se)
        return "ecscf.session_expires is below ecscf.min_se";
    return NULL;
}

SECTION(ecscf_keys, keys, FOR_ECSCF, conflict);
