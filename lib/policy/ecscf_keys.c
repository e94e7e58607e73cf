/* The E-CSCF's keys. */
#include "policy/keys.h"

#include "additional/block.h"
#include "ims/number.h"

static bool is_sips_uri(struct text text)
{
    return is_sip_uri(text) && text_starts(text, "sips:");
}

static bool is_phrase(struct text text)
{
    return text_is_one_line(text) && text_is_utf8(text);
}

#define PHRASE TESTED(parse_text, is_phrase, "one line of UTF-8")

/* clang-format off */
static const struct key keys[] = {
    {KEY("ecscf.uri", NULL, FOR_ECSCF, ecscf.uri, "The E-CSCF's own URI, in Route and Record-Route"),
     SIP_URI},
    {KEY("ecscf.default_psap", NULL, FOR_ECSCF, ecscf.default_psap, "The PSAP of last resort"),
     PSAP_URI},
    {KEY("ecscf.aliases", NULL, 0, ecscf.aliases, "Other hosts under which it is addressed"), HOSTS},
    {KEY("ecscf.record_route", NULL, 0, ecscf.record_route,
         "Another URI for Record-Route, such as the one that a cluster shares"),
     SIP_URI},
    {KEY("ecscf.sips_uri", NULL, 0, ecscf.sips_uri,
         "A second Record-Route entry, for the side of a sips PSAP"),
     TESTED(parse_uri, is_sips_uri, "a sips URI")},
    {KEY("ecscf.test_psap", NULL, 0, ecscf.test_psap,
         "Where test calls go if the selector has no entry for them"),
     PSAP_URI},
    {KEY("ecscf.lrf", NULL, 0, ecscf.lrf, "The LRF to ask first"), SIP_URI},
    {KEY("ecscf.second_lrf", NULL, 0, ecscf.second_lrf, "The LRF to ask if that one fails"), SIP_URI},
    {KEY("ecscf.lrf_fallback", "default", 0, ecscf.falls_back_on_selector,
         "When the LRF fails: the default PSAP, or first the selector's ranking"),
     CHOICE("default, selector")},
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
    {KEY("ecscf.privacy_msd", "keep", 0, ecscf.withholds_msd,
         "keep or withhold an eCall's MSD where privacy is honoured"),
     CHOICE("keep, withhold")},
    {KEY("ecscf.fe_address", NULL, 0, ecscf.fe_address,
         "The E-CSCF's fe-addr in the fe-identifier of P-Charging-Vector"),
     TESTED(parse_text, is_host, "HOST or HOST:PORT")},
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
         "That wait for the last PSAP that is left; unset, as long as SIP allows: 32 s"),
     NUMBER(1, HOUR_MS)},
    {KEY("ecscf.progress_timeout_ms", "8000", 0, ecscf.progress_timeout_ms,
         "After a 100, the wait for an 18x or a final response"),
     NUMBER(1, HOUR_MS)},
    {KEY("ecscf.answer_timeout_ms", NULL, 0, ecscf.answer_timeout_ms,
         "After an 18x, the wait for an answer"),
     NUMBER(1, HOUR_MS)},
    {KEY("ecscf.probe_interval_ms", "5000", 0, ecscf.probe_interval_ms,
         "The time between OPTIONS to a peer that is down"),
     NUMBER(100, HOUR_MS)},
    {KEY("ecscf.down_time_s", "300", 0, ecscf.down_time_s,
         "When a peer that is down and answers no probe gets its place back"),
     NUMBER(1, MONTH_S)},
    {KEY("ecscf.chat_silence_s", "300", 0, ecscf.chat_silence_s,
         "How long a chat without a message stays with its PSAP"),
     NUMBER(1, MONTH_S)},
    {KEY("ecscf.session_expires", NULL, 0, ecscf.session_expires,
         "The longest session interval in seconds; unset, timers are left alone"),
     NUMBER(90, MONTH_S)},
    {KEY("ecscf.min_se", "90", 0, ecscf.min_se, "The shortest session interval in seconds"),
     NUMBER(90, MONTH_S)},
    {KEY("ecscf.provider_name", NULL, 0, ecscf.provider.name,
         "The operator's name; with it, a PSAP on IP is given a ProviderInfo"),
     PHRASE},
    {KEY("ecscf.provider_contact", NULL, 0, ecscf.provider.contact,
         "Where a PSAP can reach the operator, day and night"),
     TESTED(parse_text, uri_is_writable, "a URI, best a tel one")},
    {KEY("ecscf.provider_languages", "en", 0, ecscf.provider.languages, "What is spoken there"),
     TESTED(parse_text, is_language_list, "a list of language tags, such as de, en-GB")},
    {KEY("ecscf.provider_type", "Telecom Provider", 0, ecscf.provider.type, "Its TypeOfProvider"), PHRASE},
    {KEY("ecscf.provider_id", NULL, 0, ecscf.provider.id, "Its ProviderID"), PHRASE},
    {KEY("ecscf.provider_id_series", NULL, 0, ecscf.provider.id_series,
         "Who issued that: NENA, EENA or domain"),
     PHRASE},
};
/* clang-format on */

static bool is_undialable(const struct uri *psap)
{
    struct arena arena = {0};
    const bool undialable =
        psap->scheme == SCHEME_TEL && !number_in(&arena, psap).at && !arena.failed;

    arena_free(&arena);
    return undialable;
}

static const char *conflict(const emcsip_policy *policy)
{
    if (is_undialable(&policy->ecscf.default_psap))
        return "ecscf.default_psap is no telephone number: after a + only digits may follow";
    if (is_undialable(&policy->ecscf.test_psap))
        return "ecscf.test_psap is no telephone number: after a + only digits may follow";
    if (policy->ecscf.default_psap.scheme == SCHEME_TEL && !uri_is_set(&policy->ecscf.bgcf))
        return "ecscf.default_psap is a tel URI, which needs ecscf.bgcf";
    if (policy->ecscf.test_psap.scheme == SCHEME_TEL && !uri_is_set(&policy->ecscf.bgcf))
        return "ecscf.test_psap is a tel URI, which needs ecscf.bgcf";
    if (uri_is_set(&policy->ecscf.second_lrf) && !uri_is_set(&policy->ecscf.lrf))
        return "ecscf.second_lrf needs ecscf.lrf";
    if (!policy->ecscf.provider.name.length != !policy->ecscf.provider.contact.length)
        return "ecscf.provider_name and ecscf.provider_contact need each other";
    if (!policy->ecscf.provider.id.length != !policy->ecscf.provider.id_series.length)
        return "ecscf.provider_id and ecscf.provider_id_series need each other";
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
