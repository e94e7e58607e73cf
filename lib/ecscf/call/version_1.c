/* Loading a call of saved format 1, which kept its lists as text: a digit or a line an item. */
#include "ecscf/call.h"

#include "base/hash.h"
#include "procedure/originate.h"
#include "store/archive.h"

enum old_addition { NOTHING_ADDED, LOCATION_ADDED, LOCATION_WITHHELD };

/* A line of the queue is a digit for the evidence, one of these, and the URI. */
enum old_mark { NEEDS_IBCF = 'i', KEEPS_OFFER = 'k' };

struct old_call {
    struct text call_id, caller_tag, from, to, number;
    struct text icid, orig_ioi, term_ioi, lrf_term_ioi, access_charging, function_addresses;
    struct text hops;          /* a digit for each attempt: its emcsip_hop */
    struct text target, offer; /* of the last attempt */
    struct text queue, tried, redirect;
    struct text psap_tag, answered, ended; /* To tags */
    struct text caller_contact, caller_routes, psap_contact, psap_routes;
    int64_t started_ms, deadline_ms, session_ends_ms;
    uint32_t first_cseq, caller_cseq, psap_cseq, code, fallback_interval;
    unsigned privacy;
    emcsip_hop hop; /* of the last attempt, or of the one that was answered */
    emcsip_evidence evidence;
    enum old_addition addition;
    emcsip_dialog_state state;
    enum dialog_event event;
    bool is_invite, heard, cancelled, settled, lrf_asked, needs_ibcf;
};

static const struct member old_members[] = {
    TEXT_MEMBER(struct old_call, call_id),
    TEXT_MEMBER(struct old_call, caller_tag),
    TEXT_MEMBER(struct old_call, from),
    TEXT_MEMBER(struct old_call, to),
    TEXT_MEMBER(struct old_call, number),
    FLAG_MEMBER(struct old_call, is_invite),
    COUNT_MEMBER(struct old_call, first_cseq),
    TIME_MEMBER(struct old_call, started_ms),
    NUMBER_MEMBER(struct old_call, privacy, PRIVACY_ALL),
    TEXT_MEMBER(struct old_call, icid),
    TEXT_MEMBER(struct old_call, orig_ioi),
    TEXT_MEMBER(struct old_call, term_ioi),
    TEXT_MEMBER(struct old_call, lrf_term_ioi),
    TEXT_MEMBER(struct old_call, access_charging),
    TEXT_MEMBER(struct old_call, function_addresses),
    TEXT_MEMBER(struct old_call, hops),
    NUMBER_MEMBER(struct old_call, hop, EMCSIP_HOP_EATF),
    TIME_MEMBER(struct old_call, deadline_ms),
    FLAG_MEMBER(struct old_call, heard),
    FLAG_MEMBER(struct old_call, cancelled),
    FLAG_MEMBER(struct old_call, settled),
    FLAG_MEMBER(struct old_call, lrf_asked),
    TEXT_MEMBER(struct old_call, target),
    TEXT_MEMBER(struct old_call, offer),
    NUMBER_MEMBER(struct old_call, evidence, EMCSIP_EVIDENCE_DEFAULT),
    FLAG_MEMBER(struct old_call, needs_ibcf),
    NUMBER_MEMBER(struct old_call, addition, LOCATION_WITHHELD),
    TEXT_MEMBER(struct old_call, queue),
    TEXT_MEMBER(struct old_call, tried),
    TEXT_MEMBER(struct old_call, redirect),
    NUMBER_MEMBER(struct old_call, state, EMCSIP_DIALOG_TERMINATED),
    NUMBER_MEMBER(struct old_call, event, DIALOG_TIMEOUT),
    NUMBER_MEMBER(struct old_call, code, 699),
    TEXT_MEMBER(struct old_call, psap_tag),
    TEXT_MEMBER(struct old_call, answered),
    TEXT_MEMBER(struct old_call, ended),
    TEXT_MEMBER(struct old_call, caller_contact),
    TEXT_MEMBER(struct old_call, caller_routes),
    COUNT_MEMBER(struct old_call, caller_cseq),
    TEXT_MEMBER(struct old_call, psap_contact),
    TEXT_MEMBER(struct old_call, psap_routes),
    COUNT_MEMBER(struct old_call, psap_cseq),
    COUNT_MEMBER(struct old_call, fallback_interval),
    TIME_MEMBER(struct old_call, session_ends_ms),
};

static const struct schema old_schema = SCHEMA(struct old_call, old_members);

static uint64_t digit_at(struct loader *loader, struct text text, size_t at, uint64_t max)
{
    uint64_t digit = 0;

    loader_require(loader, text_to_number(text_head(text_skip(text, at), 1), max, &digit));
    return digit;
}

static void complete_last_attempt(const struct old_call *old, struct attempt *last)
{
    if (last->hop != EMCSIP_HOP_LRF && last->hop != EMCSIP_HOP_EATF)
        last->target = (struct target){
            .uri = old->target,
            .offer = old->offer,
            .evidence = old->evidence,
            .has_own_offer = old->evidence == EMCSIP_EVIDENCE_REDIRECT,
            .needs_ibcf = old->needs_ibcf,
        };
    last->has_addition = old->addition == LOCATION_ADDED;
    last->is_plain = old->addition == LOCATION_WITHHELD;
    last->tag = old->settled ? NO_TEXT : old->psap_tag;
    last->progress = !old->heard                          ? HEARD_NOTHING
                     : old->state == EMCSIP_DIALOG_TRYING ? HEARD_TRYING
                                                          : HEARD_RINGING;
    last->started_ms = old->started_ms;
    last->deadline_ms = old->heard ? EMCSIP_NEVER : old->deadline_ms;
    last->end = old->settled ? last->end : EMCSIP_ATTEMPT_OPEN;
}

/* How earlier attempts ended was not kept, nor which of the PSAPs was tried twice. */
static void convert_attempts(struct loader *loader, const struct old_call *old,
                             struct search *search)
{
    struct attempt *attempts = NULL;
    struct text tried = old->tried;
    struct text uri = NO_TEXT;
    const bool answered = old->answered.length || (old->settled && old->code / 100 == 2);

    for (size_t i = 0; i < old->hops.length && i < MOST_KEPT_ATTEMPTS; i++) {
        struct attempt attempt = {
            .hop = (emcsip_hop)digit_at(loader, old->hops, i, EMCSIP_HOP_EATF),
            .end = EMCSIP_ATTEMPT_UNREACHABLE,
        };

        attempt.target.is_lrf = attempt.hop == EMCSIP_HOP_LRF;
        if (attempt.target.is_lrf && old->redirect.length) {
            attempt.end = EMCSIP_ATTEMPT_REDIRECTED;
            attempt.redirect = hash_digest(0, old->redirect);
        } else if (!attempt.target.is_lrf && attempt.hop != EMCSIP_HOP_EATF) {
            text_next_line(&tried, &uri);
            attempt.target.uri = uri;
        }
        if (i + 1 == old->hops.length)
            complete_last_attempt(old, &attempt);
        if (answered && attempt.hop == old->hop)
            search->answered_by = (uint32_t)i + 1;
        ARENA_APPEND(&loader->arena, attempts, search->attempt_count, attempt);
    }
    if (attempts && search->answered_by && !loader->arena.failed)
        attempts[search->answered_by - 1].end = EMCSIP_ATTEMPT_ANSWERED;
    search->attempts = attempts;
}

static void convert_queue(struct loader *loader, const struct old_call *old, struct search *search)
{
    struct target *queue = NULL;
    struct text rest = old->queue;

    for (struct text line; search->queue_count < MOST_QUEUED && text_next_line(&rest, &line);) {
        const struct uri uri = uri_parse(text_skip(line, 2));
        const int mark = line.length > 1 ? line.at[1] : 0;
        const emcsip_evidence evidence =
            (emcsip_evidence)digit_at(loader, line, 0, EMCSIP_EVIDENCE_DEFAULT);
        const struct target target = {
            .uri = uri.bare,
            .offer = mark == KEEPS_OFFER ? old->offer : uri.headers,
            .evidence = evidence,
            .has_own_offer = evidence == EMCSIP_EVIDENCE_REDIRECT,
            .needs_ibcf = mark == NEEDS_IBCF,
        };

        ARENA_APPEND(&loader->arena, queue, search->queue_count, target);
    }
    search->queue = queue;
}

static bool lines_hold(struct text lines, struct text item)
{
    for (struct text line; text_next_line(&lines, &line);)
        if (text_equal(line, item))
            return true;
    return false;
}

/* Only the first PSAP that answered left more than its tag. */
static void convert_dialogs(struct loader *loader, const struct old_call *old, struct call *call)
{
    struct psap_dialog *psaps = NULL;
    struct text rest = old->answered;

    for (struct text tag;
         call->dialog.psap_count < MOST_PSAP_DIALOGS && text_next_line(&rest, &tag);) {
        struct psap_dialog psap = {.tag = tag,
                                   .attempt = call->search.answered_by,
                                   .has_ended = lines_hold(old->ended, tag)};

        if (call->dialog.psap_count == 0) {
            psap.to = old->to;
            psap.contact = old->psap_contact;
            psap.routes = old->psap_routes;
        }
        ARENA_APPEND(&loader->arena, psaps, call->dialog.psap_count, psap);
    }
    call->dialog.psaps = psaps;
}

static uint32_t final_status(const struct old_call *old)
{
    return !old->settled ? 0 : old->code >= 200 ? old->code : 200;
}

/* The id is the one under which the notifier of that release reported the dialog. A 3xx that was
 * stored although no LRF had been asked is a PSAP's, and offers nothing. */
void load_version_1(struct loader *loader, struct call *call)
{
    struct old_call old;

    load_record(loader, &old_schema, &old);
    if (!old.lrf_asked)
        old.redirect = NO_TEXT;
    *call = (struct call){
        .identity = {.id = hash_digest((uint64_t)old.started_ms + old.first_cseq,
                                       dialog_key(&loader->arena, old.call_id, old.caller_tag)),
                     .call_id = old.call_id,
                     .cseq = old.first_cseq,
                     .started_ms = old.started_ms},
        .request = {.to = old.to, .number = old.number, .is_invite = old.is_invite},
        .caller = {.tag = old.caller_tag,
                   .from = old.from,
                   .privacy = old.privacy,
                   .contact = old.caller_contact,
                   .routes = old.caller_routes,
                   .cseq = old.caller_cseq},
        .charging = {.icid = old.icid,
                     .orig_ioi = old.orig_ioi,
                     .term_ioi = old.term_ioi,
                     .lrf_term_ioi = old.lrf_term_ioi,
                     .access_network = old.access_charging,
                     .function_addresses = old.function_addresses},
        .search = {.redirect = old.redirect,
                   .wants_lrf = old.hop == EMCSIP_HOP_LRF,
                   .is_listed = old.target.length > 0,
                   .cancelled = old.cancelled,
                   .status = final_status(&old)},
        .dialog = {.state = old.state,
                   .event = old.event,
                   .code = old.code,
                   .early_tag = old.psap_tag,
                   .psap_cseq = old.psap_cseq},
        .session = {.first_fallback = old.fallback_interval, .ends_ms = old.session_ends_ms},
    };
    convert_attempts(loader, &old, &call->search);
    convert_queue(loader, &old, &call->search);
    convert_dialogs(loader, &old, call);
}
