/* Everything around the library: callers, hops, the host's timers, and the link between LRF and
 * notifier. It keeps its own account of which calls are live and what they were given. */
#ifndef EXPLORE_WORLD_H
#define EXPLORE_WORLD_H

#include "roles.h"

/* What the E-CSCF's second INVITE is to its first. */
enum second { ALONE, SPIRAL, FORK, RETRY, TWIN, STRANGER };

enum { LEGS = 2, MOST_ATTEMPTS = 6, MOST_IN_FLIGHT = 4 };

/* States are compared as bytes, so these structs have no padding. */

struct attempt {
    blob request;  /* to the LRF; else 0 */
    blob redirect; /* the LRF's 300, once it has made one */
    uint16_t said; /* the status of the hop's last response */
    uint8_t hop;
    uint8_t reference; /* that the request carried */
    bool to_default_psap;
    bool spiralled; /* the EATF has sent the request back, and passes on what that brings */
    bool in_dialog; /* the caller has its 2xx, and no BYE has passed */
    bool dead;      /* the stack has given it up */
};

/* One INVITE that reached the E-CSCF, with its emcsip_call. */
struct leg {
    blob call; /* 0 until it has come */
    uint32_t timer_ms;
    struct attempt attempts[MOST_ATTEMPTS];
    uint8_t attempt_count;
    bool cancelled;
    bool has_final; /* its caller has had a final response */
    bool is_over;   /* that was a failure, or every dialog has had its BYE since */
};

struct world {
    struct leg legs[LEGS];
    uint32_t now_ms;
    blob notifier;
    blob pool;
    uint32_t notifier_due_ms;
    uint32_t pool_due_ms;
    blob in_flight[MOST_IN_FLIGHT]; /* SUBSCRIBEs and NOTIFYs, oldest first */
    uint16_t references_in_use;
    bool link_is_slow;  /* else they arrive at once, and so do their responses */
    bool news_was_lost; /* a subscription was lost, and the LRF was not told */
    uint32_t faults;    /* a bit for each that this state or one before it has shown */
};

enum fault {
    NO_TIMER,
    REDIRECT_TO_CALLER,
    SECOND_FINAL,
    NO_FINAL,
    NEEDLESS_FAILURE,
    NEEDLESS_ATTEMPT,
    FREED_IN_SET_UP,
    FREED_IN_CALL,
    SHARED,
    STRANDED,
    BUSY_POLLING,
    FAULT_COUNT
};

static inline void note_fault(struct world *world, enum fault fault, bool shown)
{
    world->faults |= (uint32_t)shown << fault;
}

enum verb {
    /* Of a leg. */
    DIAL,
    DIAL_AGAIN,
    CANCEL,
    TIME_OUT,
    GIVE_UP,
    /* Of an attempt. */
    RESPOND,
    REDIRECT,
    REDIRECT_SLOWLY,
    SEND_BACK,
    CALLER_HANGS_UP,
    PSAP_HANGS_UP,
    /* Of a message in flight. */
    DELIVER,
    DELIVER_AND_KEEP,
    LOSE,
    /* Of the world. */
    SLOW_DOWN,
    SPEED_UP,
    WAIT,
    RESTART_IN_ORDER,
    RESTART_FROM_CALLS,
    RESTART_LRF
};

struct event {
    uint8_t verb;
    uint8_t leg;
    uint8_t index; /* of the attempt or message */
    uint16_t status;
};

struct scenario {
    const char *name;
    enum second second;
    bool all_dialogs; /* the LRF subscribes to all, and not to each */
    int depth;
    const char *settings;
    /* Events between the first INVITE and the search, to reach what lies deeper. */
    const struct event *opening;
    size_t opening_length;
};

/* world.c */
struct world world_open(const struct scenario *scenario);
const struct scenario *current_scenario(void);
void happen(struct world *world, struct event event);
uint8_t caller_of(int leg);
bool has_tried_default(const struct leg *leg);

/* link.c: the hosts of notifier and pool, and the link between them. */
struct outcome use_notifier(struct world *world, enum procedure procedure, blob input);
struct outcome use_pool(struct world *world, enum procedure procedure, blob input);
void transmit(struct world *world, blob request);
void poll_both(struct world *world);
void happen_to_link(struct world *world, struct event event);
uint32_t next_poll_ms(const struct world *world);

/* events.c */
enum { MOST_EVENTS = 160 };
size_t list_events(const struct world *world, struct event *events);
void print_event(const struct world *before, struct event event);

/* invariants.c */
extern const char *const fault_texts[FAULT_COUNT];
void check_state(struct world *world);

/* The next event of a quiet end, in which everybody hangs up and nothing more goes wrong. At the
 * end it checks what must hold there, and returns false. */
bool next_to_wind_down(struct world *world, struct event *event);

#endif
