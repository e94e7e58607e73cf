/* Connections to the cluster's Redis server. They block, so no worker may use one. */
#ifndef MODULE_REDIS_H
#define MODULE_REDIS_H

#include "../host/kamailio.h"
#include "cluster.h"

#include <hiredis/hiredis.h>

/* The modparams. The address is HOST:PORT, [IPV6]:PORT or the path of a socket. */
bool redis_set_address(const char *address);
bool redis_set_password(const char *password);

/* One process's connection. It logs a failure once, however often that repeats. */
struct redis {
    const char *purpose; /* for the log */
    redisContext *context;
    int64_t retry_ms;
    bool failing;
};

/* Tells whether there is a connection, after an attempt at one if that is due. */
bool redis_connect(struct redis *redis);

/* After a failure each of these has closed the connection. */
bool redis_publish(struct redis *redis, const char *channel, const void *bytes, size_t size);
bool redis_subscribe(struct redis *redis, const char *channel);

/* The next message of the channel: the last element of the reply, which the caller frees. NULL
 * after a failure, or a silence of some seconds. */
redisReply *redis_receive(struct redis *redis);

#endif
