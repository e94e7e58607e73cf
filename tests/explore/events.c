/* What can happen next, and how to say it. */
#include "world.h"

#include <stdio.h>
#include <string.h>

/* Longer than any retry, and much shorter than the lifetimes after which a call is given up. */
enum { LONGEST_WAIT_MS = 400000 };

struct list {
    struct event *events;
    size_t count;
};

static void offer(struct list *list, bool possible, enum verb verb, int leg, int index, int status)
{
    if (possible)
        list->events[list->count++] =
            (struct event){(uint8_t)verb, (uint8_t)leg, (uint8_t)index, (uint16_t)status};
}

/* A hop may say anything that its transaction allows, however late, and may repeat itself. */
static void list_responses(struct list *list, const struct attempt *attempt, int leg, int index)
{
    static const int statuses[] = {100, 180, 200, 302, 486, 503, 603};

    for (size_t i = 0; i < sizeof statuses / sizeof statuses[0]; i++) {
        const bool is_open = attempt->said < 200 && !attempt->redirect;

        offer(list, statuses[i] == attempt->said || (is_open && statuses[i] > attempt->said),
              RESPOND, leg, index, statuses[i]);
    }
}

static void list_for_attempt(struct list *list, const struct world *world, int leg, int index)
{
    const struct attempt *attempt = &world->legs[leg].attempts[index];
    const bool lrf_may_redirect = attempt->request && (attempt->said < 200 || attempt->redirect);

    if (attempt->dead || attempt->spiralled)
        return;
    list_responses(list, attempt, leg, index);
    offer(list, lrf_may_redirect, REDIRECT, leg, index, 0);
    offer(list, lrf_may_redirect, REDIRECT_SLOWLY, leg, index, 0);
    offer(list, attempt->hop == EMCSIP_HOP_EATF && attempt->said <= 100, SEND_BACK, leg, index, 0);
    offer(list, attempt->in_dialog, CALLER_HANGS_UP, leg, index, 0);
    offer(list, attempt->in_dialog, PSAP_HANGS_UP, leg, index, 0);
}

static bool may_dial_second(const struct world *world)
{
    const enum second second = current_scenario()->second;

    if (world->legs[1].call || second == ALONE || second == SPIRAL)
        return false;
    return second != RETRY || world->legs[0].has_final || world->legs[0].cancelled;
}

size_t list_events(const struct world *world, struct event *events)
{
    struct list list = {events, 0};
    const uint32_t poll_ms = next_poll_ms(world);
    bool may_wait = poll_ms - world->now_ms <= LONGEST_WAIT_MS;

    offer(&list, may_dial_second(world), DIAL, 1, 0, 0);
    for (int number = 0; number < LEGS && world->legs[number].call; number++) {
        const struct leg *leg = &world->legs[number];

        for (int index = leg->attempt_count; index-- > 0;)
            list_for_attempt(&list, world, number, index);
        offer(&list, leg->timer_ms != NEVER, TIME_OUT, number, 0, 0);
        offer(&list, !leg->has_final, GIVE_UP, number, 0, 0);
        offer(&list, !leg->has_final && !leg->cancelled, CANCEL, number, 0, 0);
        /* Until the 2xx, the server transaction absorbs it. */
        offer(&list, leg->has_final && !leg->is_over, DIAL_AGAIN, number, 0, 0);
        may_wait &= poll_ms < leg->timer_ms;
    }
    for (int index = 0; index < MOST_IN_FLIGHT && world->in_flight[index]; index++)
        for (enum verb verb = DELIVER; verb <= LOSE; verb++)
            offer(&list, true, verb, 0, index, 0);
    offer(&list, true, world->link_is_slow ? SPEED_UP : SLOW_DOWN, 0, 0, 0);
    offer(&list, may_wait, WAIT, 0, 0, 0);
    for (enum verb verb = RESTART_IN_ORDER; verb <= RESTART_LRF; verb++)
        offer(&list, true, verb, 0, 0, 0);
    return list.count;
}

static void print_leg(int leg)
{
    static const char *const seconds[] = {
        [SPIRAL] = "the inner call",    [FORK] = "the forked copy",
        [RETRY] = "the caller's retry", [TWIN] = "another caller with its Call-ID and tag",
        [STRANGER] = "the next caller",
    };
    const enum second second = current_scenario()->second;

    printf("%s: ", leg ? seconds[second] : second == SPIRAL ? "the outer call" : "the call");
}

void print_event(const struct world *before, struct event event)
{
    static const char *const texts[] = {
        [DIAL] = "its INVITE arrives",
        [DIAL_AGAIN] = "its INVITE arrives again",
        [CANCEL] = "CANCEL",
        [TIME_OUT] = "its timer fires",
        [GIVE_UP] = "the stack gives up the attempt",
        [RESPOND] = "answers",
        [REDIRECT] = "has its 300 arrive",
        [REDIRECT_SLOWLY] = "takes the INVITE, and its 300 is delayed",
        [SEND_BACK] = "sends the INVITE back",
        [CALLER_HANGS_UP] = "gets the caller's BYE",
        [PSAP_HANGS_UP] = "sends BYE",
        [DELIVER] = "arrives",
        [DELIVER_AND_KEEP] = "arrives, its response is lost, and it is sent again",
        [LOSE] = "is lost",
        [SLOW_DOWN] = "the link between LRF and notifier gets slow",
        [SPEED_UP] = "the link recovers",
        [WAIT] = "time passes until notifier or pool is due",
        [RESTART_IN_ORDER] = "the E-CSCF restarts, and deactivates its subscriptions",
        [RESTART_FROM_CALLS] = "the E-CSCF restarts with its calls, but without its notifier",
        [RESTART_LRF] = "the LRF restarts",
    };

    printf("    %8.3f s  ", before->now_ms / 1000.0);
    if (event.verb < DELIVER)
        print_leg(event.leg);
    if (event.verb >= RESPOND && event.verb < DELIVER) {
        const struct attempt *attempt = &before->legs[event.leg].attempts[event.index];

        printf("attempt %d (%s%s) ", event.index + 1, attempt->to_default_psap ? "default " : "",
               emcsip_hop_name((emcsip_hop)attempt->hop));
    } else if (event.verb >= DELIVER && event.verb <= LOSE) {
        const char *request = bytes_of(before->in_flight[event.index]);

        printf("message %d in flight, a %.*s, ", event.index + 1, (int)strcspn(request, " "),
               request);
    }
    printf(event.status ? "%s %d\n" : "%s\n", texts[event.verb], event.status);
}
