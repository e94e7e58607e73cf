#include "settled.h"

#include <core/action.h>
#include <core/fmsg.h>
#include <core/route.h>

#define ROUTE_NAME "emcsip:settled"

str event_callback;

static int route = -1;
static bool is_running;
static struct call *announced;

bool settled_init(void)
{
    route = route_lookup(&event_rt, ROUTE_NAME);
    return faked_msg_init() == 0;
}

void announce_settled(sip_msg_t *msg, struct call *call)
{
    sr_kemi_eng_t *engine = event_callback.len ? sr_kemi_eng_get() : NULL;
    const int outer_type = get_route_type();
    str name = str_init(ROUTE_NAME);
    struct run_act_ctx context;

    if (!engine && (route < 0 || !event_rt.rlist[route]))
        return;
    msg = msg ? msg : faked_msg_next();
    is_running = true;
    announced = call;
    set_route_type(EVENT_ROUTE);
    if (engine)
        sr_kemi_route(engine, msg, EVENT_ROUTE, &event_callback, &name);
    else
        run_top_route(event_rt.rlist[route], msg, &context);
    set_route_type(outer_type);
    is_running = false;
}

bool is_announcing(struct call **call)
{
    if (is_running)
        *call = announced;
    return is_running;
}
