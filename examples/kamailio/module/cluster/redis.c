#include "redis.h"

#include "../host/procedure.h"

#include <stdlib.h>

enum { RETRY_MS = 250, PATIENCE_S = 3 };

static char *host; /* or the path */
static int port;   /* 0 for a path */
static char *password;

bool redis_set_address(const char *address)
{
    const char *colon = strrchr(address, ':');
    const size_t bracket = address[0] == '[';
    char *end = NULL;
    const long number = colon ? strtol(colon + 1, &end, 10) : 0;

    free(host);
    host = NULL;
    port = 0;
    if (address[0] == '/') {
        host = strdup(address);
    } else if (number > 0 && number <= UINT16_MAX && !*end && colon > address + 2 * bracket &&
               (bracket ? colon[-1] == ']' : strchr(address, ':') == colon)) {
        host = strndup(address + bracket, (size_t)(colon - address) - 2 * bracket);
        port = (int)number;
    } else {
        LM_ERR("redis is \"%s\", but must be HOST:PORT, [IPV6]:PORT or a socket's path\n", address);
    }
    return host != NULL;
}

bool redis_set_password(const char *given)
{
    free(password);
    password = strdup(given);
    return password != NULL;
}

bool in_cluster(void)
{
    return host != NULL;
}

static void give_up(struct redis *redis, const char *why)
{
    if (!redis->failing)
        LM_ERR("Redis cannot be used to %s: %s. Calls are routed as before\n", redis->purpose, why);
    redisFree(redis->context);
    redis->context = NULL;
    redis->retry_ms = now_ms() + RETRY_MS;
    redis->failing = true;
}

/* Takes `reply`, and tells whether its command succeeded. */
static bool succeeded(struct redis *redis, redisReply *reply)
{
    const bool good = reply && reply->type != REDIS_REPLY_ERROR;

    if (!good)
        give_up(redis, reply ? reply->str : redis->context->errstr);
    freeReplyObject(reply);
    return good;
}

bool redis_connect(struct redis *redis)
{
    const struct timeval patience = {.tv_sec = PATIENCE_S};

    if (redis->context || now_ms() < redis->retry_ms)
        return redis->context != NULL;
    redis->context = port ? redisConnectWithTimeout(host, port, patience)
                          : redisConnectUnixWithTimeout(host, patience);
    if (!redis->context || redis->context->err ||
        redisSetTimeout(redis->context, patience) != REDIS_OK) {
        give_up(redis, redis->context ? redis->context->errstr : "out of memory");
        return false;
    }
    return !password || succeeded(redis, redisCommand(redis->context, "AUTH %s", password));
}

static bool works(struct redis *redis, redisReply *reply)
{
    if (!succeeded(redis, reply))
        return false;
    if (redis->failing)
        LM_WARN("Redis can be used to %s again\n", redis->purpose);
    redis->failing = false;
    return true;
}

bool redis_publish(struct redis *redis, const char *channel, const void *bytes, size_t size)
{
    return works(redis, redisCommand(redis->context, "PUBLISH %s %b", channel, bytes, size));
}

bool redis_subscribe(struct redis *redis, const char *channel)
{
    return works(redis, redisCommand(redis->context, "SUBSCRIBE %s", channel));
}

redisReply *redis_receive(struct redis *redis)
{
    void *received = NULL;

    if (redisGetReply(redis->context, &received) != REDIS_OK) {
        give_up(redis, redis->context->errstr);
        return NULL;
    }

    redisReply *reply = received;
    if (reply->type == REDIS_REPLY_ARRAY && reply->elements == 3 &&
        reply->element[2]->type == REDIS_REPLY_STRING)
        return reply;
    give_up(redis, "it sent something that is no message");
    freeReplyObject(reply);
    return NULL;
}
