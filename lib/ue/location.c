/* L.3.1.7.3.2 items 10 to 12 and note 2, whose rules 5.1.6.8 and 5.1.6.10 have too; and current
 * location discovery, 5.1.6.12. */
#include "ue/ue.h"

#include "base/date.h"
#include "event/discovery.h"
#include "location/geolocation.h"
#include "location/pidf.h"
#include "location/shape.h"
#include "sip/body_edit.h"

/* By the session's word, or by the location's own timestamp. */
static bool is_too_old(const struct ue_run *run)
{
    const uint32_t most_s = run->base.policy->ue.max_position_age_s;
    int64_t fixed_ms;

    return run->session.location_age_s > most_s ||
           (!location_fault(run->location) &&
            date_read(text_of(run->location->timestamp), &fixed_ms) &&
            run_wall_ms(&run->base) - fixed_ms > (int64_t)most_s * 1000);
}

const char *why_location_is_unfit(const struct ue_run *run)
{
    const emcsip_policy *policy = run->base.policy;
    double radius_m = 0;

    if (is_too_old(run))
        return "it is older than ue.max_position_age_s";
    if (policy->ue.max_uncertainty_m && !location_fault(run->location) &&
        emcsip_location_centre(run->location, NULL, &radius_m) &&
        radius_m > policy->ue.max_uncertainty_m)
        return "it is less exact than ue.max_uncertainty_m";
    return NULL;
}

/* Note 2: a fix from where the UE was switched on could send help there. */
struct outcome set_aside_stale_location(struct ue_run *run)
{
    const char *why = run->location ? why_location_is_unfit(run) : NULL;

    if (!why)
        return skipped("there is no location that is old or inexact");
    warn(&run->base.warnings, EMCSIP_WARN_LOCATION, "the location is not sent: %s", why);
    run->location = NULL;
    return applied(why);
}

/* The location as a PIDF-LO about the draft's sender. Absent if there is none, or it is faulty. */
static struct text location_document(struct ue_run *run)
{
    struct draft *draft = &run->base.draft;
    struct buffer pidf = buffer_in(draft->arena);
    const char *fault = run->location ? location_fault(run->location) : NULL;

    if (fault)
        warn(&run->base.warnings, EMCSIP_WARN_HOST, "the location is not sent: %s", fault);
    if (fault || !run->location)
        return NO_TEXT;

    emcsip_location dated = EMCSIP_LOCATION_INIT;
    const emcsip_location *locations[] = {&dated};
    const int64_t fixed_ms = run_wall_ms(&run->base) - (int64_t)run->session.location_age_s * 1000;

    memcpy(&dated, run->location,
           run->location->size < sizeof dated ? run->location->size : sizeof dated);
    if (!dated.timestamp)
        dated.timestamp = date_for_xml(draft->arena, fixed_ms).at;
    pidf_write(&pidf, sip_first_uri(&draft->sip, H_FROM), locations, 1, NULL);
    return buffer_text(&pidf);
}

static void convey_by_value(struct ue_run *run)
{
    struct draft *draft = &run->base.draft;
    const struct text pidf = location_document(run);

    if (!pidf.length)
        return;

    const struct text cid = geolocation_attach(draft, pidf, NO_TEXT, run->base.policy->domain);
    if (cid.length)
        draft_append(draft, H_GEOLOCATION, cid);
    else
        warn(&run->base.warnings, EMCSIP_WARN_BODY, "the location does not fit into the body");
}

/* RFC 6442 4.6 has the sender of a URI say which kind it is. */
static void convey_by_reference(struct ue_run *run, struct text uri)
{
    struct draft *draft = &run->base.draft;
    const char *option = uri_is_http(uri) ? "geolocation-http" : "geolocation-sip";

    if (!is_location_uri(uri)) {
        warn(&run->base.warnings, EMCSIP_WARN_HOST, "\"%.*s\" is no location URI", QUOTED(uri));
        return;
    }
    draft_append(draft, H_GEOLOCATION, address_with_tag(draft->arena, uri, NO_TEXT));
    if (!sip_lists(&draft->sip, H_SUPPORTED, option))
        draft_append(draft, H_SUPPORTED, text_of(option));
}

static bool has_location(const struct ue_run *run)
{
    return run->location || run->session.location_uri;
}

/* Item 10. */
struct outcome convey_location(struct ue_run *run)
{
    if (!has_location(run))
        return skipped("the UE has no location to send");

    geolocation_remove(&run->base.draft);
    if (run->location)
        convey_by_value(run);
    if (run->session.location_uri)
        convey_by_reference(run, text_of(run->session.location_uri));
    return sip_has(&run->base.draft.sip, H_GEOLOCATION)
               ? applied("Geolocation conveys the location")
               : skipped("the location is unusable");
}

/* Item 11. */
struct outcome allow_routing(struct ue_run *run)
{
    if (!sip_has(&run->base.draft.sip, H_GEOLOCATION))
        return skipped("there is no Geolocation");

    draft_set(&run->base.draft, H_GEOLOCATION_ROUTING, TEXT("yes"));
    return applied("the location may be routed on");
}

/* Item 12. */
struct outcome convey_no_location(struct ue_run *run)
{
    if (has_location(run))
        return skipped("the UE has a location");

    geolocation_remove(&run->base.draft);
    return applied("the request has no Geolocation");
}

/* 5.1.6.8.3 and 5.1.6.8.4, item 10. */
struct outcome offer_discovery(struct ue_run *run)
{
    if (!run->session.offers_discovery)
        return skipped("the UE does not offer location discovery");

    offer_package(&run->base.draft, DISCOVERY_PACKAGE, DISCOVERY_TYPE);
    return applied("Recv-Info and Accept offer location discovery");
}

/* 5.1.6.12.2. */
struct outcome accept_location_request(struct ue_run *run)
{
    const struct sip *info = &run->received->sip;
    const struct part *part = body_find_type(&info->body, DISCOVERY_TYPE);
    emcsip_error error = {.text = "it has no such body"};
    bool one_shot = false;

    if (!is_discovery_info(info))
        return skipped("the INFO is of another package");
    if (!discovery_is_offered(&run->session.request->sip))
        return answer_info(run, 469, "the INVITE did not offer location discovery");
    if (run->session.response->sip.status < 200)
        return answer_info(run, 481, "the dialog is not confirmed");
    if (!part || discovery_read(run->base.arena, part->content, &one_shot, &error) != EMCSIP_OK) {
        warn(&run->base.warnings, EMCSIP_WARN_BODY, "the request for location is unreadable: %s",
             error.text);
        return answer_info(run, 400, "the request cannot be read");
    }
    run->wish = one_shot ? WANTS_LOCATION : NO_WISH;
    return answer_info(run, 200,
                       one_shot ? "the network asks for the location"
                                : "the network asks for nothing that is known");
}

/* 5.1.6.12.3. A PIDF without a location says that there is none. */
struct outcome publish_location(struct ue_run *run)
{
    struct draft *draft = &run->base.draft;
    struct buffer empty = buffer_in(draft->arena);

    start_in_dialog(run, "PUBLISH");
    set_access_network(run);
    draft_append(draft, H_EVENT, TEXT("presence"));

    const struct text pidf = location_document(run);
    if (!pidf.length)
        pidf_write(&empty, sip_first_uri(&draft->sip, H_FROM), NULL, 0, NULL);
    draft_set_body(draft, TEXT(PIDF_TYPE), pidf.length ? pidf : buffer_text(&empty));
    return applied(pidf.length ? "the PUBLISH has the location"
                               : "the PUBLISH says that there is no location");
}
