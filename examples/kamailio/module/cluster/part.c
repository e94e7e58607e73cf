/* What Kamailio sees of the cluster: a link for each of the node's roles, if Redis is named. */
#include "../host/part.h"
#include "../host/route_key.h"
#include "../settings/settings.h"
#include "link.h"
#include "redis.h"

#include <sys/random.h>

enum { SEND_EACH_US = 10000, LISTEN_AGAIN_US = 50000, PROCESSES_OF_A_LINK = 2 };

counter_handle_t cluster_refusals;

static struct link *links[2];
static size_t link_count;

static bool add_link(struct store *store)
{
    if (!settings_has_role(store->role))
        return true;

    struct link *link = shm_mallocxz(sizeof *link);
    if (!link || getrandom(&link->node, sizeof link->node, 0) != (ssize_t)sizeof link->node) {
        LM_ERR("there is no memory or no randomness for the cluster\n");
        return false;
    }
    link->store = store;
    links[link_count++] = link;
    return (store->to_peers = queue_new()) && register_basic_timers(PROCESSES_OF_A_LINK) == 0;
}

static bool start(void)
{
    return !in_cluster() || (route_key_init() && add_link(&call_store) && add_link(&pool_store));
}

static bool start_process(int rank)
{
    for (size_t i = 0; rank == PROC_MAIN && i < link_count; i++)
        if (fork_basic_utimer(PROC_TIMER, "emcsip cluster sender", 0, link_send, links[i],
                              SEND_EACH_US) < 0 ||
            fork_basic_utimer(PROC_TIMER, "emcsip cluster receiver", 0, link_receive, links[i],
                              LISTEN_AGAIN_US) < 0)
            return false;
    return true;
}

PARAMETER(redis, redis_set_address)
PARAMETER(redis_password, redis_set_password)

static const param_export_t parameters[] = {
    PARAMETER_EXPORT(redis),
    PARAMETER_EXPORT(redis_password),
    {0},
};

static counter_val_t count_peers(counter_handle_t handle, void *data)
{
    counter_val_t count = 0;

    (void)handle;
    (void)data;
    for (size_t i = 0; i < link_count; i++)
        count += links[i]->peer_count;
    return count;
}

static counter_def_t counters[] = {
    GAUGE(count_peers, NULL, "cluster_peers", "other nodes that are heard, and in step with this"),
    COUNTER(cluster_refusals, "cluster_refusals", "messages and records that were not taken"),
    {0},
};

const struct part cluster_part = {
    .parameters = parameters,
    .counters = counters,
    .start = start,
    .start_process = start_process,
};
