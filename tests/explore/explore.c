/* Usage: explore [DEEPER [SCENARIO]]
 *
 * Drives E-CSCF, notifier and LRF through every ordering of events, breadth first, up to each
 * scenario's depth plus DEEPER. A state that was seen before is not followed again. The first
 * ordering that shows each kind of fault, and so a shortest, is printed. */
#include "set.h"
#include "world.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LRF "ecscf.lrf=sip:lrf.example.net "
#define EATF LRF "ecscf.eatf=sip:eatf.example.net ecscf.eatf_return_uri=sip:back@ecscf.example.net"
#define OPTIONS "?ecscf.answer_timeout_ms=20000 ?ecscf.lrf_fallback=selector "
#define UPDATES "?lrf.location_updates=yes "
#define ONE_REFERENCE LRF "lrf.references=tel:+1001"

/* Both PSAPs refuse the inner call, so the outer one goes on by itself. */
static const struct event inner_call_fails[] = {
    {SEND_BACK, 0, 0, 0}, {REDIRECT, 1, 0, 0}, {RESPOND, 1, 1, 486}, {RESPOND, 1, 2, 486}};

/* The outer call fails too, and its INVITE reaches the LRF again while a subscription is ending. */
static const struct event both_fail[] = {
    {SEND_BACK, 0, 0, 0}, {REDIRECT, 1, 0, 0}, {RESPOND, 1, 1, 486},
    {RESPOND, 1, 2, 486}, {REDIRECT, 0, 1, 0}, {SLOW_DOWN, 0, 0, 0},
    {RESPOND, 0, 2, 603}, {DELIVER, 0, 0, 0},  {REDIRECT_SLOWLY, 0, 1, 0}};

static const struct event answered[] = {{REDIRECT, 0, 0, 0}, {RESPOND, 0, 1, 200}};

#define AT_ONCE NULL, 0
#define AFTER(events) events, sizeof(events) / sizeof((events)[0])

static const struct scenario scenarios[] = {
    {"no-lrf", ALONE, false, 7, OPTIONS, AT_ONCE},
    {"alone/each", ALONE, false, 6, LRF UPDATES, AT_ONCE},
    {"alone/all", ALONE, true, 5, LRF OPTIONS, AT_ONCE},
    {"eatf/each", SPIRAL, false, 5, EATF, AT_ONCE},
    {"eatf/all", SPIRAL, true, 5, EATF, AT_ONCE},
    {"eatf-486/each", SPIRAL, false, 5, EATF, AFTER(inner_call_fails)},
    {"eatf-486/all", SPIRAL, true, 5, EATF, AFTER(inner_call_fails)},
    {"eatf-603/each", SPIRAL, false, 4, EATF, AFTER(both_fail)},
    {"fork/each", FORK, false, 5, LRF, AT_ONCE},
    {"fork/all", FORK, true, 5, LRF, AT_ONCE},
    {"fork-late/each", FORK, false, 5, LRF, AFTER(answered)},
    {"fork-late/all", FORK, true, 5, LRF UPDATES, AFTER(answered)},
    {"retry/each", RETRY, false, 5, LRF, AT_ONCE},
    {"retry/all", RETRY, true, 5, LRF, AT_ONCE},
    {"twin/each", TWIN, false, 5, LRF, AFTER(answered)},
    {"twin/all", TWIN, true, 5, LRF, AFTER(answered)},
    {"next/each", STRANGER, false, 5, ONE_REFERENCE, AT_ONCE},
    {"next/all", STRANGER, true, 5, ONE_REFERENCE, AFTER(answered)},
};

/* The way to a state. */
struct step {
    uint32_t from;
    struct event event;
};

/* States are numbered as they are found, so that those of one depth are consecutive. They are
 * known by 64 bits: among 10^8, the odds that any two are confused are under one in 3,000. */
struct search {
    struct world start; /* before the opening */
    struct set seen;
    struct set wound_down; /* from which the end has been checked */
    struct step *steps;
    struct world *frontier;
    size_t frontier_count;
    unsigned reported; /* a bit for each fault */
};

static bool is_new(struct set *set, const struct world *world)
{
    const uint64_t digest = digest_of(world, sizeof *world);
    const size_t count = set->count;

    return set_add(set, &digest, sizeof digest) > count;
}

static void replay(struct world *world, struct event event)
{
    print_event(world, event);
    happen(world, event);
}

static void print_way(const struct search *search, size_t state, enum fault fault)
{
    struct event way[64];
    struct world world = search->start;
    size_t length = 0;

    for (; state; state = search->steps[state].from)
        way[length++] = search->steps[state].event;
    printf("FAULT in %s: %s\n", current_scenario()->name, fault_texts[fault]);
    print_event(&world, (struct event){.verb = DIAL});
    for (size_t i = 0; i < current_scenario()->opening_length; i++)
        replay(&world, current_scenario()->opening[i]);
    while (length)
        replay(&world, way[--length]);
    if (!(world.faults >> fault & 1))
        printf("  and as all ends quietly:\n");
    for (struct event event; !(world.faults >> fault & 1) && next_to_wind_down(&world, &event);)
        replay(&world, event);
}

static void report(struct search *search, size_t state, unsigned faults)
{
    for (enum fault fault = 0; fault < FAULT_COUNT; fault++)
        if ((faults & ~search->reported) >> fault & 1)
            print_way(search, state, fault);
    search->reported |= faults;
}

static void check_end(struct search *search, size_t state, struct world world)
{
    for (struct event event;
         is_new(&search->wound_down, &world) && next_to_wind_down(&world, &event);)
        happen(&world, event);
    report(search, state, world.faults);
}

static void visit(struct search *search, const struct world *world, struct step step, bool is_last)
{
    const size_t state = search->seen.count;

    if (!is_new(&search->seen, world))
        return;
    search->steps = with_room(search->steps, state, sizeof step);
    search->steps[state] = step;
    report(search, state, world->faults);
    check_end(search, state, *world);
    if (is_last)
        return;
    search->frontier = with_room(search->frontier, search->frontier_count, sizeof *world);
    search->frontier[search->frontier_count++] = *world;
}

static void go_one_deeper(struct search *search, bool is_last)
{
    struct world *worlds = search->frontier;
    const size_t count = search->frontier_count;
    const size_t first = search->seen.count - count;

    search->frontier = NULL;
    search->frontier_count = 0;
    for (size_t i = 0; i < count; i++) {
        struct event events[MOST_EVENTS];
        const size_t event_count = list_events(&worlds[i], events);

        for (size_t j = 0; j < event_count; j++) {
            struct world next = worlds[i];

            happen(&next, events[j]);
            visit(search, &next, (struct step){(uint32_t)(first + i), events[j]}, is_last);
        }
    }
    free(worlds);
}

/* Tells whether it found no fault. */
static bool explore(const struct scenario *scenario, int depth, size_t *states)
{
    struct search search = {.start = world_open(scenario)};
    struct world opened = search.start;

    for (size_t i = 0; i < scenario->opening_length; i++)
        happen(&opened, scenario->opening[i]);
    visit(&search, &opened, (struct step){0}, false);
    for (int level = 1; level <= depth; level++)
        go_one_deeper(&search, level == depth);
    printf("%-14s depth %2d: %9zu states, %9zu calls of the library%s\n", scenario->name, depth,
           search.seen.count, tasks_done(), search.reported ? ", FAULTS" : "");
    fflush(stdout);
    *states += search.seen.count;

    free(search.frontier);
    free(search.steps);
    set_clear(&search.seen);
    set_clear(&search.wound_down);
    roles_close();
    return !search.reported;
}

int main(int argc, char **argv)
{
    const long deeper = argc > 1 ? strtol(argv[1], NULL, 10) : 0;
    size_t states = 0;
    bool sound = true;

    if (deeper < -4 || deeper > 20)
        die("DEEPER is from -4 to 20");
    for (size_t i = 0; i < sizeof scenarios / sizeof scenarios[0]; i++)
        if (argc < 3 || strstr(scenarios[i].name, argv[2]))
            sound &= explore(&scenarios[i], scenarios[i].depth + (int)deeper, &states);
    if (!states)
        die("there is no such scenario");
    printf("%zu states in all\n", states);
    return sound ? 0 : 1;
}
