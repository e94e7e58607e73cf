#include "ecscf/shared/health.h"

#include "base/date.h"
#include "ecscf/ecscf.h"
#include "ims/number.h"

static const struct member peer_members[] = {
    TEXT_MEMBER(struct peer, key),           TEXT_MEMBER(struct peer, probe_id),
    TEXT_MEMBER(struct peer, uri),           TEXT_MEMBER(struct peer, diverted_to),
    FLAG_MEMBER(struct peer, needs_ibcf),    TIME_MEMBER(struct peer, down_since_ms),
    TIME_MEMBER(struct peer, down_until_ms), COUNT_MEMBER(struct peer, probes),
};

static const struct table_kind peer_kind = {
    SCHEMA(struct peer, peer_members),
    2,
    {offsetof(struct peer, key), offsetof(struct peer, probe_id)},
};

/* A diversion is followed through this many others. */
enum { LONGEST_CHAIN = 8 };

emcsip_status emcsip_health_new(const emcsip_allocator *allocator, const emcsip_lock *lock,
                                emcsip_health **health)
{
    struct guarded *made = NULL;
    const emcsip_status status =
        health ? guarded_new(allocator, lock, &peer_kind, sizeof **health, &made)
               : EMCSIP_ERR_ARGUMENT;

    if (status == EMCSIP_OK)
        *health = (emcsip_health *)made;
    return status;
}

void emcsip_health_free(emcsip_health *health)
{
    guarded_free((struct guarded *)health);
}

emcsip_status emcsip_health_save(const emcsip_health *health, void **bytes, size_t *size)
{
    return guarded_save((const struct guarded *)health, EMCSIP_STATE_HEALTH, bytes, size);
}

emcsip_status emcsip_health_load(const emcsip_allocator *allocator, const emcsip_lock *lock,
                                 const void *bytes, size_t size, emcsip_health **health,
                                 emcsip_error *error)
{
    emcsip_health *made = NULL;
    emcsip_status status = health ? emcsip_health_new(allocator, lock, &made) : EMCSIP_ERR_ARGUMENT;

    if (status != EMCSIP_OK)
        return fail_plainly(error, status);
    status =
        table_load(&made->peers.table, EMCSIP_STATE_HEALTH, bytes, size, &(struct peer){0}, error);
    if (status == EMCSIP_OK)
        *health = made;
    else
        emcsip_health_free(made);
    return status;
}

/* One peer has one key, however a directory, an LRF or an operator spells its URI. */
static struct text key_of(struct run *run, struct text text)
{
    const struct uri uri = uri_parse(text);
    const struct text number = is_phone_uri(&uri) ? number_in(run->arena, &uri) : NO_TEXT;

    if (number.at && (!uri_is_sip(&uri) || uri_is_set(&run->policy->ecscf.bgcf)))
        return number;
    return JOIN(run->arena, uri.user, TEXT("@"), text_lower(run->arena, uri.endpoint.host),
                TEXT(":"), text_from_number(run->arena, uri_port(&uri)));
}

/* Under the lock. As a rule there is none at all, and then no key is made. */
static struct peer *find(struct run *run, struct text uri)
{
    const struct table *peers = &run->host->health->peers.table;

    return peers->count ? table_find(peers, PEER_BY_KEY, key_of(run, uri), NULL) : NULL;
}

bool health_is_down(struct run *run, struct text uri)
{
    const emcsip_health *health = run->host->health;

    if (!health)
        return false;
    enter(&health->peers);
    const struct peer *peer = find(run, uri);
    const bool is_down = peer && peer->down_until_ms > run->host->now_ms;
    leave(&health->peers);
    return is_down;
}

/* Under the lock. Absent if `uri` is not diverted. */
static struct text next_in_chain(struct run *run, struct text uri)
{
    const struct peer *peer = find(run, uri);

    return peer ? peer->diverted_to : NO_TEXT;
}

struct text health_diversion(struct run *run, struct text uri)
{
    const emcsip_health *health = run->host->health;
    struct text last = NO_TEXT;

    if (!health)
        return NO_TEXT;
    enter(&health->peers);
    for (int i = 0; i < LONGEST_CHAIN && (uri = next_in_chain(run, uri)).length; i++)
        last = uri;
    last = arena_copy(run->arena, last);
    leave(&health->peers);
    return last;
}

void peer_is_up(emcsip_health *health, struct peer *peer)
{
    if (!peer->diverted_to.length) {
        table_remove(&health->peers.table, peer);
        return;
    }
    peer->down_since_ms = peer->down_until_ms = 0;
    peer->probes = 0;
    table_schedule(&health->peers.table, peer, EMCSIP_NEVER);
}

/* Under the lock: a copy of the peer's record, or a new one. */
static struct peer record_for(struct run *run, struct text uri)
{
    const struct peer *known = find(run, uri);

    if (known)
        return *known;
    return (struct peer){.entry.due_ms = EMCSIP_NEVER,
                         .key = key_of(run, uri),
                         .probe_id = run_long_secret(run),
                         .uri = uri};
}

/* Under the lock. A host that never polls leaves records behind whose time is up. */
static emcsip_status store(struct run *run, const struct peer *record)
{
    emcsip_health *health = run->host->health;
    struct table *peers = &health->peers.table;

    if (run->arena->failed)
        return EMCSIP_ERR_MEMORY;
    if (peers->count >= EMCSIP_MAX_PEERS && !table_find(peers, PEER_BY_KEY, record->key, NULL)) {
        struct peer *first = table_first_due(peers, run->host->now_ms);

        if (!first || first->down_until_ms > run->host->now_ms || first->diverted_to.length)
            return EMCSIP_ERR_LIMIT;
        table_remove(peers, first);
    }
    return table_put(peers, record) ? EMCSIP_OK : EMCSIP_ERR_MEMORY;
}

static emcsip_status note_down(struct run *run, struct text uri, bool needs_ibcf)
{
    const struct ecscf_policy *policy = &run->policy->ecscf;
    const int64_t now_ms = run->host->now_ms;
    struct peer record = record_for(run, uri);
    const bool was_up = record.down_until_ms <= now_ms;

    record.needs_ibcf |= needs_ibcf;
    record.down_until_ms = run_after_s(run, policy->down_time_s);
    if (was_up) {
        record.down_since_ms = now_ms;
        record.probes = 0;
        record.entry.due_ms = earlier(now_ms + policy->probe_interval_ms, record.down_until_ms);
    }
    return store(run, &record);
}

emcsip_status health_note(struct run *run, struct text uri, bool needs_ibcf, bool is_up)
{
    emcsip_health *health = run->host->health;
    emcsip_status status = EMCSIP_OK;

    if (!health)
        return status;
    enter(&health->peers);
    struct peer *peer = find(run, uri);
    if (!is_up)
        status = note_down(run, uri, needs_ibcf);
    else if (peer)
        peer_is_up(health, peer);
    leave(&health->peers);
    return status;
}

emcsip_status health_open(struct run *run, const emcsip_policy *policy, const emcsip_host *host,
                          emcsip_result **result)
{
    if (!host_is_sound(host) || !host_in_full(host).health)
        return EMCSIP_ERR_ARGUMENT;
    return run_open(run, policy, EMCSIP_ROLE_ECSCF, host, result);
}

/* Ends a run that only lent its arena. */
static emcsip_status finish(struct run *run, emcsip_status status)
{
    status = run->arena->failed ? EMCSIP_ERR_MEMORY : status;
    emcsip_result_free(run->result);
    return status;
}

emcsip_status emcsip_health_report(const emcsip_policy *policy, const emcsip_host *host,
                                   const char *uri, bool is_up)
{
    struct run run;
    emcsip_result *unused;
    const emcsip_status status =
        uri ? health_open(&run, policy, host, &unused) : EMCSIP_ERR_ARGUMENT;

    if (status != EMCSIP_OK)
        return status;
    return finish(&run, emcsip_psap_uri_is_valid(uri)
                            ? health_note(&run, uri_parse(text_of(uri)).bare, false, is_up)
                            : EMCSIP_ERR_SYNTAX);
}

/* Under the lock, as the next. */
static emcsip_status undo_diversion(struct run *run, struct text from, emcsip_error *error)
{
    struct peer *peer = find(run, from);

    if (!peer || !peer->diverted_to.length)
        return fail(error, EMCSIP_ERR_NOT_FOUND, 0, "%.*s is not diverted", QUOTED(from));
    peer->diverted_to = NO_TEXT;
    if (!peer->down_until_ms)
        peer_is_up(run->host->health, peer);
    return EMCSIP_OK;
}

static emcsip_status add_diversion(struct run *run, struct text from, struct uri to,
                                   emcsip_error *error)
{
    struct peer record = record_for(run, from);
    const char *fault = fault_of_psap(run, &to);
    struct text link = to.bare;

    for (int i = 1; !fault && link.length; i++, link = next_in_chain(run, link))
        if (i > LONGEST_CHAIN || text_equal(key_of(run, link), record.key))
            fault = "it leads back, or through too many other diversions";
    if (fault)
        return fail(error, EMCSIP_ERR_PRECONDITION, 0, "cannot divert to %.*s: %s", QUOTED(to.bare),
                    fault);

    record.diverted_to = to.bare;
    const emcsip_status status = store(run, &record);
    return status == EMCSIP_OK ? status : fail_plainly(error, status);
}

emcsip_status emcsip_health_divert(const emcsip_policy *policy, const emcsip_host *host,
                                   const char *from, const char *to, emcsip_error *error)
{
    struct run run;
    emcsip_result *unused;
    emcsip_status status = from ? health_open(&run, policy, host, &unused) : EMCSIP_ERR_ARGUMENT;

    if (status != EMCSIP_OK)
        return fail_plainly(error, status);

    const char *bad = !emcsip_psap_uri_is_valid(from)       ? from
                      : to && !emcsip_psap_uri_is_valid(to) ? to
                                                            : NULL;
    if (bad)
        return finish(&run, fail(error, EMCSIP_ERR_SYNTAX, 0, "\"%.*s\" is no sip, sips or tel URI",
                                 QUOTED(text_of(bad))));

    const struct text psap = uri_parse(text_of(from)).bare;
    enter(&host->health->peers);
    status = to ? add_diversion(&run, psap, uri_parse(text_of(to)), error)
                : undo_diversion(&run, psap, error);
    leave(&host->health->peers);
    return finish(&run, status);
}

emcsip_status emcsip_health_each(const emcsip_host *host,
                                 void (*visit)(void *data, const emcsip_peer *peer), void *data)
{
    const emcsip_health *health = host_is_sound(host) ? host_in_full(host).health : NULL;

    if (!health || !visit)
        return EMCSIP_ERR_ARGUMENT;
    enter(&health->peers);
    for (const struct entry *entry = health->peers.table.oldest; entry; entry = entry->newer) {
        const struct peer *peer = (const struct peer *)entry;
        const bool is_down = peer->down_until_ms > host->now_ms;

        if (is_down || peer->diverted_to.length)
            visit(data, &(emcsip_peer){.uri = peer->uri.at ? peer->uri.at : "",
                                       .diverted_to = peer->diverted_to.at,
                                       .is_down = is_down,
                                       .down_since_ms = is_down ? peer->down_since_ms : 0,
                                       .down_until_ms = is_down ? peer->down_until_ms : 0,
                                       .probes = is_down ? peer->probes : 0});
    }
    leave(&health->peers);
    return EMCSIP_OK;
}
