/* The hosts of the notifier and the pool, and the link between them. */
#include "world.h"

#include <string.h>

/* The LRF does not learn of it. That matters only if it has heard of a call, or still may. */
static void lose_subscription(struct world *world)
{
    world->news_was_lost |= world->references_in_use > 0 || world->in_flight[0];
}

struct outcome use_notifier(struct world *world, enum procedure procedure, blob input)
{
    const struct outcome outcome = perform((struct task){
        .procedure = procedure, .now_ms = world->now_ms, .state = world->notifier, .input = input});

    world->notifier = outcome.state;
    world->notifier_due_ms = outcome.due_ms;
    if (outcome.gave_up)
        lose_subscription(world);
    return outcome;
}

struct outcome use_pool(struct world *world, enum procedure procedure, blob input)
{
    const struct outcome outcome = perform((struct task){
        .procedure = procedure, .now_ms = world->now_ms, .state = world->pool, .input = input});

    world->pool = outcome.state;
    world->pool_due_ms = outcome.due_ms;
    world->references_in_use = outcome.in_use;
    return outcome;
}

static bool is_notify(blob request)
{
    return bytes_of(request)[0] == 'N';
}

static void deliver(struct world *world, blob request, bool with_response)
{
    const bool to_lrf = is_notify(request);
    const blob response = to_lrf ? use_pool(world, LRF_RECEIVE, request).message
                                 : use_notifier(world, NOTIFIER_RECEIVE, request).message;

    if (with_response && to_lrf)
        use_notifier(world, NOTIFIER_RECEIVE, response);
    else if (with_response)
        use_pool(world, LRF_RECEIVE, response);
}

/* A slow link that is full loses the request. */
void transmit(struct world *world, blob request)
{
    if (request && !world->link_is_slow)
        deliver(world, request, true);
    for (int i = 0; world->link_is_slow && i < MOST_IN_FLIGHT; i++) {
        if (!world->in_flight[i]) {
            world->in_flight[i] = request;
            return;
        }
    }
}

uint32_t next_poll_ms(const struct world *world)
{
    return world->notifier_due_ms < world->pool_due_ms ? world->notifier_due_ms
                                                       : world->pool_due_ms;
}

void poll_both(struct world *world)
{
    for (int polls = 0; next_poll_ms(world) <= world->now_ms; polls++) {
        if (polls == 100) {
            note_fault(world, BUSY_POLLING, true);
            return;
        }
        transmit(world, world->notifier_due_ms <= world->now_ms
                            ? use_notifier(world, NOTIFIER_POLL, 0).message
                            : use_pool(world, LRF_POLL, 0).message);
    }
}

static blob take_off_link(struct world *world, size_t index)
{
    blob *at = &world->in_flight[index];
    const blob request = *at;

    memmove(at, at + 1, (MOST_IN_FLIGHT - 1 - index) * sizeof *at);
    world->in_flight[MOST_IN_FLIGHT - 1] = 0;
    return request;
}

/* Every task loads its state from saved bytes, so a restart is otherwise what it loses: the
 * messages on their way to the node, and perhaps the notifier. */
static void restart(struct world *world, enum verb verb)
{
    for (size_t i = MOST_IN_FLIGHT; i-- > 0;)
        if (world->in_flight[i] && is_notify(world->in_flight[i]) == (verb == RESTART_LRF))
            take_off_link(world, i);
    if (verb == RESTART_IN_ORDER)
        use_notifier(world, NOTIFIER_DEACTIVATE, 0);
    if (verb != RESTART_FROM_CALLS)
        return;
    world->notifier = 0;
    world->notifier_due_ms = NEVER;
    lose_subscription(world);
    for (int i = 0; i < LEGS; i++)
        if (world->legs[i].call && !world->legs[i].is_over)
            use_notifier(world, NOTIFIER_OBSERVE, world->legs[i].call);
}

void happen_to_link(struct world *world, struct event event)
{
    switch (event.verb) {
    case DELIVER:
        deliver(world, take_off_link(world, event.index), true);
        break;
    case DELIVER_AND_KEEP:
        deliver(world, world->in_flight[event.index], false);
        break;
    case LOSE:
        take_off_link(world, event.index);
        break;
    case SLOW_DOWN:
        world->link_is_slow = true;
        break;
    case SPEED_UP:
        world->link_is_slow = false;
        while (world->in_flight[0])
            deliver(world, take_off_link(world, 0), true);
        break;
    case WAIT:
        if (next_poll_ms(world) > world->now_ms)
            world->now_ms = next_poll_ms(world);
        break;
    default:
        restart(world, event.verb);
    }
}
