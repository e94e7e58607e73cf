/* Whether a call went to the PSAP that the directory gives for its location. */
#include "cli/check/judging/scene.h"

#include <string.h>

#ifdef HAVE_DIRECTORY
#include <emcsip/directory.h>
#endif

/* With this much of the caller's area, another way of choosing may well pick the PSAP. */
#define FAIR_SHARE 0.2

/* Logs without a year have their times in 1970. */
#define YEAR_2000_MS INT64_C(946684800000)

static struct ranking look_up(const struct knowledge *knowledge, const emcsip_query *query)
{
    struct ranking ranking = {.psaps = {EMCSIP_PSAP_INIT}};

#ifdef HAVE_DIRECTORY
    if (knowledge->directory)
        must(emcsip_directory_lookup(knowledge->directory, query, ranking.psaps,
                                     COUNT_OF(ranking.psaps), &ranking.count));
#else
    (void)knowledge;
    (void)query;
#endif
    return ranking;
}

static emcsip_query query_of(const struct call *call, const struct message *message)
{
    const emcsip_facts *facts = facts_of(message);
    const char *service = facts->service ? facts->service : service_of(call);
    const int64_t now_ms = message->seen.time_us / 1000;

    return (emcsip_query){
        .size = sizeof(emcsip_query),
        .service = span_starts(span_of(service), "urn:service:sos") ? service : NULL,
        .locations = facts->locations,
        .location_count = facts->location_count,
        .cells = facts->cells,
        .cell_count = facts->cell_count,
        .access_points = facts->access_points,
        .access_point_count = facts->access_point_count,
        .now_ms = now_ms > YEAR_2000_MS ? now_ms : 0,
    };
}

struct ranking ranking_for(const struct knowledge *knowledge, const struct call *call,
                           const struct message *message)
{
    const emcsip_query query = query_of(call, message);

    return look_up(knowledge, &query);
}

struct ranking ranking_for_test(const struct knowledge *knowledge, const struct call *call,
                                const struct message *message)
{
    const char *tested = span_after(span_of(facts_of(message)->service), "urn:service:test.").at;
    emcsip_query query = query_of(call, message);

    query.service = tested ? phrase("urn:service:%s", tested) : NULL;
    query.test = true;
    return look_up(knowledge, &query);
}

static struct ranking ranking_without_location(const struct scene *scene,
                                               const struct message *message)
{
    emcsip_query query = query_of(scene->call, message);

    query.location_count = 0;
    return look_up(scene->knowledge, &query);
}

static struct ranking ranking_by_centre(const struct scene *scene, const struct message *message)
{
    emcsip_query query = query_of(scene->call, message);
    emcsip_location point = EMCSIP_LOCATION_INIT;
    const emcsip_location *const points[] = {&point};

    if (!query.location_count || !emcsip_location_centre(query.locations[0], &point.position, NULL))
        return (struct ranking){0};
    query.locations = points;
    query.location_count = 1;
    return look_up(scene->knowledge, &query);
}

static const emcsip_psap *find_in(const struct ranking *ranking, struct span uri)
{
    for (size_t i = 0; i < ranking->count; i++)
        if (same_destination(span_of(ranking->psaps[i].uri), uri))
            return &ranking->psaps[i];
    return NULL;
}

static bool tops(struct ranking ranking, struct span uri)
{
    return find_in(&ranking, uri) == ranking.psaps;
}

#ifdef HAVE_DIRECTORY
static bool note_psap(void *table, const emcsip_boundary *boundary)
{
    table_set(table, psap_hash(span_of(boundary->entry->uri)), 1);
    return true;
}
#endif

/* Anything else may be a proxy on the way to the right one. */
static bool is_a_psap(struct knowledge *knowledge, const struct ranking *ranking, struct span text)
{
    const struct uri uri = uri_read(text);
    const struct uri best = uri_read(span_of(ranking->psaps[0].uri));

    if (find_in(ranking, text) || is_default_psap(knowledge, text))
        return true;
#ifdef HAVE_DIRECTORY
    if (!knowledge->psap_hashes.count) {
        table_set(&knowledge->psap_hashes, 0, 1);
        must(emcsip_directory_walk(knowledge->directory, NULL, note_psap, &knowledge->psap_hashes));
    }
#endif
    return table_get(&knowledge->psap_hashes, psap_hash(text)) ||
           (uri.user.at && best.user.at && uri.is_number == best.is_number &&
            endpoint_equal(&uri.host, &best.host));
}

static bool may_route_on_location(const struct message *request)
{
    return facts_of(request)->geolocation_routing || !field(request, "Geolocation").at;
}

/* `scene->out` names `target` for the request `scene->in`. */
static struct ruling rule_on_choice(const struct scene *scene, struct span target)
{
    const struct message *request = scene->in;
    const struct ranking all = ranking_for(scene->knowledge, scene->call, request);
    const struct ranking allowed =
        may_route_on_location(request) ? all : ranking_without_location(scene, request);
    const emcsip_psap *chosen = find_in(&all, target);
    const char *name = shown_target(target);

    if (tops(all, target) || tops(allowed, target))
        return pass("The call went to %s, which its location gives.", name);
    if (chosen && (chosen->share >= FAIR_SHARE || tops(ranking_by_centre(scene, request), target)))
        return pass("The call went to %s, which has %.0f%% of the caller's area.", name,
                    100 * chosen->share);
    if (facts_of(scene->out)->location_count &&
        tops(ranking_for(scene->knowledge, scene->call, scene->out), target))
        return pass("The call went to %s, which the network's location gives.", name);
    if (!allowed.count || allowed.psaps[0].evidence == EMCSIP_EVIDENCE_SERVICE ||
        (facts_of(request)->location_uri_count && !facts_of(request)->location_count))
        return not_seen("The directory gives no PSAP for what the call may be routed on.");

    const char *best = shown(span_of(allowed.psaps[0].uri));
    if (!is_a_psap(scene->knowledge, &allowed, target))
        return not_seen("The location gives %s; the call went to %s, which the directory does not "
                        "know.",
                        best, name);
    if (span_is(request->method, "MESSAGE") ||
        has_failed_before(scene, span_of(allowed.psaps[0].uri)))
        return not_seen(
            "The location gives %s, but an earlier request may explain the choice of %s.", best,
            name);
    if (scene->node->role != ROLE_LRF && (chosen || is_default_psap(scene->knowledge, target)))
        return doubt("The location gives %s; the call went to %s, as it would if that had failed, "
                     "in this call or an earlier one.",
                     best, name);
    if (chosen && !scene->knowledge->has_policy_file)
        return depends("The location gives %s first; the call went to %s, a later choice.", best,
                       name);
    return fail("The call went to %s, but its location gives %s.", name, best);
}

/* An LRF may have found the caller by other means, so only an E-CSCF can be shown to be wrong. */
static struct ruling withhold_unroutable_location(const struct scene *scene, struct span target)
{
    const struct span permission = field(scene->in, "Geolocation-Routing");
    const struct ranking without = ranking_without_location(scene, scene->in);
    const bool has_alternative =
        without.count || setting(scene->knowledge, "ecscf.default_psap").length;

    if (!field(scene->in, "Geolocation").at || !facts_of(scene->in)->location_count)
        return NO_RULING;
    if (may_route_on_location(scene->in))
        return pass("Routing on the location is allowed.");
    if (!scene->knowledge->directory)
        return not_seen("The location may not be routed on; only --psaps can show whether it was.");
    if (!tops(ranking_for(scene->knowledge, scene->call, scene->in), target) ||
        find_in(&without, target) || is_default_psap(scene->knowledge, target))
        return pass("The choice of PSAP did not need the location, which may not be routed on.");
    if (!permission.at && !setting(scene->knowledge, "network.geolocation_routing").at)
        return depends("The call was routed on a location without Geolocation-Routing, which the "
                       "standard forbids and many networks allow.");
    if (scene->node->role == ROLE_LRF || !has_alternative ||
        setting(scene->knowledge, "ecscf.lrf").length ||
        room_for_attempts(scene, scene->in == scene->out ? NULL : scene->in, scene->out) != NO_ROOM)
        return not_seen("The PSAP is that of a location that may not be routed on, but it may have "
                        "been found by other means.");
    return fail("The call was routed on a location whose Geolocation-Routing does not allow that.");
}

static bool is_cut(const struct scene *scene)
{
    return scene->in->is_body_cut || scene->out->is_head_cut;
}

/* Gives whether the LRF's choice was wrong. */
static bool judge_lrf_choice(struct scene scene, const struct message *hop)
{
    const struct message *redirect = response_to(scene.call, hop, 300, 379);
    const struct values contacts = contacts_of(redirect);
    struct ruling ruling = NO_RULING;

    scene.node = hop->to;
    scene.in = hop;
    scene.out = redirect;
    if (!contacts.count || is_cut(&scene))
        return false;
    record_ruling(&scene, "5.12.2/2A", withhold_unroutable_location(&scene, contacts.items[0]));
    if (scene.knowledge->directory)
        ruling = rule_on_choice(&scene, contacts.items[0]);

    /* The first Contact need not be the best, if q says otherwise. */
    for (size_t i = 1; i < contacts.count && ruling.verdict > PASS; i++) {
        const struct values values = values_of(redirect->sip, "Contact");
        const struct span first = parameter_of(values.items[0], "q");
        const struct span other = parameter_of(values.items[i], "q");

        if (first.length && (!other.length || strcmp(as_string(other), as_string(first)) > 0))
            ruling = rule_on_choice(&scene, contacts.items[i]);
    }
    record_ruling(&scene, "wrong-psap", ruling);
    return ruling.verdict == FAIL;
}

static bool is_first_attempt(const struct call *call, const struct message *hop)
{
    EACH (before, call->hops, call->hop_count)
        if (before->index < hop->index && are_siblings(before, hop) &&
            before->addressee != ROLE_LRF && before->addressee != ROLE_EATF)
            return false;
    return true;
}

static void judge_choice(struct scene scene, struct span target, bool is_lrf_wrong)
{
    const struct message *asked = lrf_attempt_before(scene.call, scene.out);
    const struct message *received = scene.in;
    const bool is_ecscf = scene.node->role == ROLE_ECSCF;

    scene.in = received ? received : scene.out;
    if (is_cut(&scene))
        return;
    if (is_ecscf && !asked)
        record_ruling(&scene, "5.11.2/5A", withhold_unroutable_location(&scene, target));
    if (is_ecscf)
        record_ruling(&scene, "5.11.2/6", pass("The E-CSCF chose %s.", shown_target(target)));
    if (!scene.knowledge->directory || is_lrf_wrong || scene.contact.at)
        return;

    struct ruling ruling = rule_on_choice(&scene, target);
    if (ruling.verdict > PASS && asked &&
        (!scene.redirect || is_default_psap(scene.knowledge, target)))
        ruling = not_seen("The call went to %s, and no choice of the LRF was seen.",
                          shown_target(target));
    else if (ruling.verdict > PASS &&
             room_for_attempts(&scene, asked ? scene.redirect : received, scene.out) != NO_ROOM)
        ruling = doubt("%s An attempt that the capture lacks may have come first.", ruling.text);
    if (ruling.verdict != NOT_SEEN || ruling.is_doubt || is_ecscf ||
        !has_children(scene.call, scene.out))
        record_ruling(&scene, "wrong-psap", ruling);
}

void judge_psap(struct scene scene)
{
    const struct call *call = scene.call;
    bool is_lrf_wrong = false;

    if (!span_starts(span_of(service_of(call)), "urn:service:sos"))
        return;
    EACH (hop, call->hops, call->hop_count) {
        const struct span target = target_of(hop);

        if (hop->to->role == ROLE_LRF)
            is_lrf_wrong |= judge_lrf_choice(scene, hop);
        else if (target.at && hop->addressee != ROLE_EATF && hop->to->role != ROLE_ECSCF &&
                 hop->from->role != ROLE_UE && is_first_attempt(call, hop))
            judge_choice(scene_of(scene, hop), target, is_lrf_wrong);
    }
}
