/* 5.11.5.3, and the other requests in which a caller says where it is now (RFC 6442 4.1, RFC 8147
 * 6). The call keeps the newest location, and the notifier passes it to the LRF. */
#include "ecscf/ecscf.h"

#include "base/date.h"
#include "base/hash.h"

/* RFC 3903 leaves it to the server. */
enum { PUBLICATION_S = 3600 };

static const struct member whereabouts_members[] = {
    PRESENCE_MEMBERS(struct whereabouts),
    TIME_MEMBER(struct whereabouts, fix_ms),
    DIGEST_MEMBER(struct whereabouts, dialog),
    COUNT_MEMBER(struct whereabouts, cseq),
};

const struct schema whereabouts_schema = SCHEMA(struct whereabouts, whereabouts_members);

static bool is_publication(const struct sip *request)
{
    return sip_is(request, "PUBLISH") && is_presence_event(request);
}

static bool is_of_live_call(const struct ecscf_run *run)
{
    return has_begun(&run->call) && run->call.dialog.state != EMCSIP_DIALOG_TERMINATED;
}

/* A location that the host has for the initial request is no news. */
static void read_callers_location(struct ecscf_run *run)
{
    const emcsip_host *given = run->base.host;
    const emcsip_host host = {.size = sizeof host, .now_ms = run_wall_ms(&run->base)};

    run->base.host = &host;
    run->location_info.request = run->request;
    facts_locate(&run->base, &run->location_info);
    run->base.host = given;
}

/* What is too large for a NOTIFY is cut to its best location, and that to a circle around it. */
static struct text fit_document(struct ecscf_run *run, const emcsip_location *best)
{
    const struct text entity = TEXT("pres:anonymous@anonymous.invalid");
    emcsip_location circle = *best;
    struct buffer alone = buffer_in(run->base.arena);
    struct buffer rounded = buffer_in(run->base.arena);

    if (run->location_info.best_document.length <= PRESENCE_MOST_DOCUMENT)
        return run->location_info.best_document;
    pidf_write(&alone, entity, &best, 1, NULL);
    if (alone.length <= PRESENCE_MOST_DOCUMENT)
        return buffer_text(&alone);

    circle.shape = EMCSIP_SHAPE_CIRCLE;
    circle.has_altitude = false;
    if (emcsip_location_centre(best, &circle.position, &circle.radius_m))
        pidf_write(&rounded, entity, &(const emcsip_location *){&circle}, 1, NULL);
    if (rounded.length && rounded.length <= PRESENCE_MOST_DOCUMENT)
        return buffer_text(&rounded);
    warn(&run->base.warnings, EMCSIP_WARN_LOCATION, "the location is too large for a NOTIFY");
    return NO_TEXT;
}

static void add_if_it_fits(struct buffer *list, struct text value)
{
    if (list->length + value.length < PRESENCE_MOST_FIELD)
        BUFFER_ADD(list, list->length ? TEXT(", ") : NO_TEXT, value);
}

static struct text references_of(struct ecscf_run *run)
{
    const emcsip_facts *facts = run->base.facts;
    struct buffer list = buffer_in(run->base.arena);

    for (size_t i = 0; i < facts->location_uri_count; i++)
        add_if_it_fits(&list,
                       JOIN(list.arena, TEXT("<"), text_of(facts->location_uris[i]), TEXT(">")));
    return buffer_text(&list);
}

static struct text access_network_of(struct ecscf_run *run)
{
    struct values values = sip_values(&run->request->sip, H_P_ACCESS_NETWORK_INFO);
    struct buffer list = buffer_in(run->base.arena);

    for (struct text value; values_next(&values, &value);)
        add_if_it_fits(&list, value);
    return buffer_text(&list);
}

/* A handset whose clock is ahead must not block the fixes that follow. */
static int64_t time_of_fix(const emcsip_location *location, int64_t now_ms)
{
    int64_t ms;

    return date_read(text_of(location->timestamp), &ms) && ms > 0 ? earlier(ms, now_ms) : 0;
}

/* Keeps the request's best location, unless it says why not. */
static const char *keep_fix(struct ecscf_run *run, struct whereabouts *next)
{
    const int64_t now_ms = run_wall_ms(&run->base);

    if (run->base.facts->location_count == 0)
        return "the request has no location";

    const emcsip_location *best = run->base.facts->locations[0];
    const int64_t fix_ms = time_of_fix(best, now_ms);
    if (best->is_doubtful)
        return "the vehicle does not trust its position";
    if (fix_ms && fix_ms < next->fix_ms)
        return "the caller has already sent a newer fix";

    const struct text document = fit_document(run, best);
    if (!document.length || text_equal(document, next->presence.document))
        return "the location is not new, or cannot be passed on";
    if (fix_ms)
        next->fix_ms = fix_ms;
    next->presence.document = document;
    next->presence.received_ms = now_ms;
    next->presence.from_vehicle = best->origin == EMCSIP_ORIGIN_VEHICLE;
    return NULL;
}

struct outcome take_location(struct ecscf_run *run)
{
    const struct sip *request = &run->request->sip;
    const uint64_t dialog = hash_digest(0, sip_tag(request, H_TO));
    struct whereabouts next = last_whereabouts(&run->call.update);
    struct presence *presence = &next.presence;
    uint32_t cseq = 0;

    if (!run->toward_psap || !is_of_live_call(run) ||
        !(sip_is(request, "UPDATE") || sip_is(request, "INVITE") || sip_is(request, "INFO") ||
          sip_is(request, "PUBLISH")))
        return skipped("it is no request in which the caller of a live call gives a location");
    sip_number(request, H_CSEQ, &cseq);
    if (dialog == next.dialog && cseq <= next.cseq)
        return skipped("the request is a repeat, or was overtaken");

    read_callers_location(run);
    const char *why_not = keep_fix(run, &next);
    const struct text references = references_of(run);
    const bool is_news =
        !why_not || (references.length && !text_equal(references, presence->references));
    if (!is_news && !is_publication(request))
        return skipped(why_not);

    /* A call that another node rebuilds from its token counts on from at least here. */
    presence->news = cseq > presence->news && cseq <= INT32_MAX ? cseq : presence->news + 1;
    presence->access_network = access_network_of(run);
    if (is_news)
        presence->references = references;
    if (is_news || (presence->located && run->base.facts->location_count))
        presence->located = presence->news;
    next.dialog = dialog;
    next.cseq = cseq;
    run->call.update.whereabouts = arena_duplicate(run->base.arena, &next, sizeof next);
    run->call.update.whereabouts_count = run->call.update.whereabouts != NULL;
    return applied(is_news ? "the caller's location is kept for the LRF"
                           : "the LRF is to learn that the caller has no newer location");
}

/* 5.11.5.3. The PUBLISH answers the E-CSCF's own INFO, so the PSAP never sees it. The gap that this
 * leaves in the caller's CSeq numbers is no error (RFC 3261 12.2.2). */
struct outcome answer_publish(struct ecscf_run *run)
{
    const struct sip *request = &run->request->sip;
    uint32_t seconds = PUBLICATION_S;

    if (!run->toward_psap || !is_publication(request))
        return skipped("it is no PUBLISH of the caller's location");
    if (!run->base.policy->notifier.location_discovery)
        return skipped("policy has location discovery off");

    run_reply(&run->base, request, 200);
    sip_number(request, H_EXPIRES, &seconds);
    draft_set_number(&run->base.draft, H_EXPIRES,
                     seconds < PUBLICATION_S ? seconds : PUBLICATION_S);
    draft_append_named(&run->base.draft, TEXT("SIP-ETag"),
                       text_from_hex(run->base.arena, sip_transaction(request)));
    run->base.stopped = "the E-CSCF has answered the PUBLISH";
    return applied("the PUBLISH is for the E-CSCF: 200");
}
