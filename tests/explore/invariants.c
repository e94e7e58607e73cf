/* What must hold at every state, and at the end that follows from it. */
#include "world.h"

/* The first is longer than any ordering takes, and far less than lrf.reference_lifetime_s. An LRF
 * whose subscription was lost without a word may have to wait for that lifetime. */
enum { PATIENCE_MS = 60 * 60 * 1000, PATIENCE_WITHOUT_NEWS_MS = 5 * PATIENCE_MS };

const char *const fault_texts[FAULT_COUNT] = {
    [NO_TIMER] = "no timer runs, and nobody is ringing",
    [REDIRECT_TO_CALLER] = "a 3xx reaches the caller",
    [SECOND_FINAL] = "a failure reaches a caller who has had a final response",
    [NO_FINAL] = "the caller never gets a final response",
    [NEEDLESS_FAILURE] = "the call fails although the default PSAP was not tried",
    [NEEDLESS_ATTEMPT] = "a call starts again, or goes on after its CANCEL or final response",
    [FREED_IN_SET_UP] = "the reference of a call that is being set up is free for the next caller",
    [FREED_IN_CALL] = "the reference of an answered call is free for the next caller",
    [SHARED] = "a live call's reference leads to another caller",
    [STRANDED] = "a reference is still held long after every call has ended",
    [BUSY_POLLING] = "polling never ends",
};

/* With nobody left to try, a 100 is worth waiting on, and the host's timer C guards that wait. */
static bool someone_may_answer(const struct leg *leg)
{
    const struct attempt *attempt = &leg->attempts[leg->attempt_count - 1];

    return attempt->hop != EMCSIP_HOP_LRF && !attempt->dead &&
           (attempt->said == 180 || (attempt->said == 100 && has_tried_default(leg)));
}

static void check_references(struct world *world, int number)
{
    const struct leg *leg = &world->legs[number];

    for (int i = 0; i < leg->attempt_count; i++) {
        if (!leg->attempts[i].reference)
            continue;

        const struct task task = {LRF_LOOK_UP, .now_ms = world->now_ms, .state = world->pool};
        const uint8_t holder = perform(task).holders[leg->attempts[i].reference - 1];
        note_fault(world, leg->has_final ? FREED_IN_CALL : FREED_IN_SET_UP, !holder);
        note_fault(world, SHARED, holder && holder != caller_of(number));
    }
}

void check_state(struct world *world)
{
    for (int number = 0; number < LEGS && world->legs[number].call; number++) {
        const struct leg *leg = &world->legs[number];

        note_fault(world, NO_TIMER,
                   !leg->has_final && leg->timer_ms == NEVER && !someone_may_answer(leg));
        if (!leg->is_over)
            check_references(world, number);
    }
}

static bool end_leg(struct world *world, int number, struct event *event)
{
    const struct leg *leg = &world->legs[number];

    *event = (struct event){.leg = (uint8_t)number};
    if (leg->call && !leg->has_final) {
        const bool gave_up_in_vain = leg->attempts[leg->attempt_count - 1].dead;

        note_fault(world, NO_FINAL, gave_up_in_vain);
        event->verb = GIVE_UP;
        return !gave_up_in_vain;
    }
    event->verb = CALLER_HANGS_UP;
    for (; event->index < leg->attempt_count; event->index++)
        if (leg->attempts[event->index].in_dialog && !leg->attempts[event->index].spiralled)
            return true;
    return false;
}

bool next_to_wind_down(struct world *world, struct event *event)
{
    *event = (struct event){.verb = SPEED_UP};
    if (world->link_is_slow)
        return true;
    for (int number = LEGS; number-- > 0;)
        if (end_leg(world, number, event))
            return true;
    if (!world->references_in_use || world->faults >> BUSY_POLLING & 1)
        return false;

    const bool too_late =
        next_poll_ms(world) > (world->news_was_lost ? PATIENCE_WITHOUT_NEWS_MS : PATIENCE_MS);
    note_fault(world, STRANDED, too_late);
    *event = (struct event){.verb = WAIT};
    return !too_late;
}
