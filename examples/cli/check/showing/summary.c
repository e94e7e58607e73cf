#include "cli/check/following/changes.h"
#include "cli/check/showing/report.h"

#include <inttypes.h>
#include <time.h>

const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

const char *shown_node(const struct node *node)
{
    const char *role = role_name(node->role);

    return phrase("%s%s%s", role, *role ? " " : "", shown_endpoint(&node->at));
}

const char *shown_frame(const struct report *report, const struct message *message)
{
    if (report->files.count == 1)
        return phrase("frame %" PRIu64, message->seen.frame);
    return phrase("frame %" PRIu64 " of %s", message->seen.frame,
                  report->files.items[message->file]);
}

static const char *shown_time(int64_t time_us)
{
    const time_t seconds = (time_t)(time_us / 1000000);
    struct tm time;

    if (time_us == NO_TIME || !gmtime_r(&seconds, &time))
        return "--:--:--";
    return phrase("%02d:%02d:%02d", time.tm_hour, time.tm_min, time.tm_sec);
}

static const struct message *last_hop(const struct call *call)
{
    const struct message *last = NULL;
    int best = 0;

    EACH (hop, call->hops, call->hop_count) {
        const int merit = has_children(call, hop)            ? 0
                          : hop->to->role == ROLE_LRF        ? 1
                          : response_to(call, hop, 200, 299) ? 3
                                                             : 2;
        if (merit >= best) {
            best = merit;
            last = hop;
        }
    }
    return last;
}

static const char *destination_of(const struct message *last)
{
    for (const struct message *hop = last; hop && last->to->role != ROLE_LRF; hop = hop->parent) {
        const struct span target = target_of(hop);

        if (target.at && hop->to->role != ROLE_ECSCF && hop->from->role != ROLE_UE)
            return shown_target(target);
        if (hop->from->role == ROLE_ECSCF)
            break;
    }
    return shown_node(last->to);
}

static const char *evidence_in(const struct message *hop)
{
    const emcsip_facts *facts = facts_of(hop);

    if (facts->location_count)
        return emcsip_shape_name(facts->locations[0]->shape);
    if (facts->location_uri_count)
        return "location URI";
    if (hop->is_body_cut)
        return "body cut off";
    return facts->cell_count ? "cell only" : "no location";
}

struct summary summary_of(const struct call *call, const struct findings *findings)
{
    const struct message *first = first_hop(call);
    const struct message *last = last_hop(call);
    const struct message *outcome = outcome_of(call);
    const struct message *ringing = ringing_of(call);
    const int64_t waited_us = ringing ? elapsed_us(first, ringing) : -1;
    const char *service = service_of(call);
    struct summary summary = {
        .time = shown_time(start_of(call)->seen.time_us),
        .service = service ? service : "no emergency",
        .caller = shown_caller(first ? first : start_of(call)),
        .psap = last ? destination_of(last) : "?",
        .location = last ? evidence_in(last) : "request not seen",
        .outcome = outcome ? phrase("%d", outcome->status) : "no final response",
        .ringing = waited_us >= 0 ? shown_duration(waited_us) : NULL,
        .first = first ? first : start_of(call),
        .last = last,
    };

    /* A UE's From may be anonymous, while the network knows the number. */
    EACH (hop, call->hops, call->hop_count) {
        if (field(hop, "P-Asserted-Identity").at && hop->from->role != ROLE_ECSCF) {
            summary.caller = shown_caller(hop);
            break;
        }
    }
    for (size_t i = 0; i < findings->count; i++)
        summary.counts[findings->items[i].verdict]++;
    return summary;
}
