/* Ratios of processor time, each measured within one run. */
#ifndef BENCH_BENCH_H
#define BENCH_BENCH_H

#include <emcsip/emcsip.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MUST(condition)                                                                            \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: %s does not hold\n", __FILE__, __LINE__, #condition);          \
            exit(1);                                                                               \
        }                                                                                          \
    } while (0)

struct task {
    void (*run)(void *data);
    void *data;
};

/* Prints "NAME RATIO": the median over rounds in which the two take turns. With ONLY in the
 * environment, it does so for that row alone. */
void compare(const char *name, struct task task, struct task floor);

/* The same for a task that uses up its input. Making and discarding one is not counted. */
struct inputs {
    void *(*make)(void);
    void (*discard)(void *input);
};

void compare_on(const char *name, const struct inputs *inputs, struct task task, struct task floor);

/* The same for a server, against libxml2 building, printing and freeing the DOMs of its request and
 * its answer. */
void compare_with_doms(const char *name, struct task task, const char *request, const char *answer);

/* A policy of both network roles, with one more key, and a host with a selector that answers at
 * once. */
emcsip_policy *bench_policy(const char *key, const char *value);
const emcsip_host *bench_host(void);

void compare_sizes(void);
void compare_pools(void);

#endif
