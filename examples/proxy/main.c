/* Usage: osip_proxy ADDRESS PORT KEY=VALUE...
 *
 * A small stateful E-CSCF on libosip2's own transaction layer. It shows what a host does, and is no
 * product: it speaks UDP over IPv4, trusts whoever can reach it, and has no PSAP selector. */
#include "proxy.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>

enum { TICK_MS = 10 };

static volatile sig_atomic_t stopping;

static void stop(int signal_number)
{
    stopping = signal_number;
}

static bool configure(emcsip_policy *policy, char **settings)
{
    emcsip_error error;
    emcsip_status status = EMCSIP_OK;

    for (; *settings && status == EMCSIP_OK; settings++) {
        char *value = *settings;
        const char *key = strsep(&value, "=");

        status = emcsip_policy_set(policy, key, value ? value : "", &error);
    }
    if (status == EMCSIP_OK)
        status = emcsip_policy_check(policy, EMCSIP_ROLE_ECSCF, &error);
    if (status != EMCSIP_OK)
        (void)fprintf(stderr, "osip_proxy: %s\n", error.text);
    return status == EMCSIP_OK;
}

static bool serve(const emcsip_policy *policy, const char *address, uint16_t port)
{
    if (!stack_start(address, port, proxy_start(policy))) {
        (void)fprintf(stderr, "osip_proxy: cannot listen on %s:%u\n", address, port);
        return false;
    }
    (void)signal(SIGINT, stop);
    (void)signal(SIGTERM, stop);
    (void)fprintf(stderr, "Listening on %s:%u\n", address, port);
    while (!stopping) {
        stack_turn(TICK_MS);
        proxy_tick();
    }
    proxy_stop();
    stack_stop();
    return true;
}

int main(int argc, char **argv)
{
    const long port = argc > 2 ? strtol(argv[2], NULL, 10) : 0;
    emcsip_policy *policy = NULL;

    if (port < 1 || port > UINT16_MAX) {
        (void)fputs("Usage: osip_proxy ADDRESS PORT KEY=VALUE...\n", stderr);
        return 2;
    }
    const bool served = emcsip_policy_new(&policy) == EMCSIP_OK && configure(policy, argv + 3) &&
                        serve(policy, argv[1], (uint16_t)port);
    emcsip_policy_free(policy);
    return !served;
}
