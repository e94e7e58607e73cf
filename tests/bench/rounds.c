#include "bench.h"

#include <time.h>

enum { ROUNDS = 101, BATCH = 8 };

static double cpu_seconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

/* Inputs are made a few at a time, so that they are as warm as one that was just parsed. */
static double seconds_each_on(const struct inputs *inputs, struct task task, long repeats)
{
    double seconds = 0;
    long done = 0;

    for (void *batch[BATCH]; done < repeats; done += BATCH) {
        for (int i = 0; i < BATCH; i++)
            batch[i] = inputs->make();
        seconds -= cpu_seconds();
        for (int i = 0; i < BATCH; i++)
            task.run(batch[i]);
        seconds += cpu_seconds();
        for (int i = 0; i < BATCH; i++)
            inputs->discard(batch[i]);
    }
    return seconds / (double)done;
}

static double seconds_each(const struct inputs *inputs, struct task task, long repeats)
{
    if (inputs)
        return seconds_each_on(inputs, task, repeats);

    const double start = cpu_seconds();
    for (long i = 0; i < repeats; i++)
        task.run(task.data);
    return (cpu_seconds() - start) / (double)repeats;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double *values)
{
    qsort(values, ROUNDS, sizeof *values, ascending);
    return values[ROUNDS / 2];
}

void compare(const char *name, struct task task, struct task floor)
{
    compare_on(name, NULL, task, floor);
}

void compare_on(const char *name, const struct inputs *inputs, struct task task, struct task floor)
{
    const char *only = getenv("ONLY");
    double times[2][ROUNDS];
    double ratios[ROUNDS];

    if (only && strcmp(only, name) != 0)
        return;
    const long repeats =
        1 + (long)(0.01 / (seconds_each(inputs, task, 50) + seconds_each(NULL, floor, 50)));
    for (int round = 0; round < ROUNDS; round++) {
        for (int turn = 0; turn < 2; turn++) {
            const int which = turn ^ (round & 1);
            times[which][round] =
                seconds_each(which ? NULL : inputs, which ? floor : task, repeats);
        }
        ratios[round] = times[0][round] / times[1][round];
    }
    printf("%s %.2f\n", name, median(ratios));
    fflush(stdout);
    fprintf(stderr, "  %.2f us against %.2f us\n", median(times[0]) * 1e6, median(times[1]) * 1e6);
}

emcsip_policy *bench_policy(const char *key, const char *value)
{
    const char *const settings[][2] = {{"network.domain", "ims.example.net"},
                                       {"ecscf.uri", "sip:ecscf.ims.example.net"},
                                       {"ecscf.default_psap", "sip:default@psap.example.net"},
                                       {"lrf.uri", "sip:lrf.ims.example.net"},
                                       {"lrf.default_psap", "sip:default@psap.example.net"},
                                       {"lrf.references", "tel:+4315000000..tel:+4315199999"},
                                       {"lrf.reference_rest_s", "0"},
                                       {key, value}};
    emcsip_policy *policy;

    MUST(emcsip_policy_new(&policy) == EMCSIP_OK);
    for (size_t i = 0; i < sizeof settings / sizeof settings[0] && settings[i][0]; i++)
        MUST(emcsip_policy_set(policy, settings[i][0], settings[i][1], NULL) == EMCSIP_OK);
    MUST(emcsip_policy_check(policy, EMCSIP_ROLE_ECSCF | EMCSIP_ROLE_LRF, NULL) == EMCSIP_OK);
    return policy;
}

static emcsip_status select_psap(void *data, const emcsip_query *query, emcsip_ranking *ranking)
{
    static const emcsip_psap psap = {.size = sizeof psap,
                                     .uri = "sip:west@psap.example.net",
                                     .evidence = EMCSIP_EVIDENCE_GEODETIC,
                                     .share = 1};

    (void)data;
    if (query->location_count)
        emcsip_ranking_add(ranking, &psap);
    return EMCSIP_OK;
}

const emcsip_host *bench_host(void)
{
    static emcsip_host host = {
        .size = sizeof host, .now_ms = 1772366400000, .random = {1}, .selector = select_psap};

    host.now_ms++;
    return &host;
}
