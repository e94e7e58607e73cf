/* One directory under load from threads and from forked workers. */
#include "directory/oracle.h"

#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

enum { WORKERS = 8, CALLS = 200, ROUNDS = 20 };

static struct call calls[CALLS];
static struct ranking expected[CALLS];

struct worker {
    pthread_t thread;
    const emcsip_directory *directory;
    size_t first_call;
    size_t wrong;
};

/* Returns a directory that has never been looked in, so that any lazy work would still be to do. */
static const emcsip_directory *prepare(void)
{
    static const emcsip_field town[] = {{"country", "AT"}, {"PC", "1999"}};
    const emcsip_directory *reference = load_examples();
    size_t answered = 0;

    for (size_t i = 0; i < CALLS; i++) {
        const double lat = draw(48.1, 48.35), lon = draw(16.3, 16.5);
        const emcsip_location locations[] = {
            point_at(lat, lon),
            circle_at(lat, lon, 2000),
            band_at(lat, lon, 500, 3000, 10, 120),
            {.size = sizeof *locations,
             .shape = EMCSIP_SHAPE_CIVIC,
             .civic = town,
             .civic_count = 2},
        };

        calls[i] = (struct call){.service = i % 3 ? NULL : "urn:service:sos.fire",
                                 .locations = {locations[i % 4]},
                                 .cells = {cell_of("001", "01", 100, i)}};
        expected[i] = *rank_call(reference, calls[i]);
        answered += expected[i].count > 0;
    }
    assert_int_equal(answered, CALLS);
    return load_examples();
}

static void *work(void *data)
{
    struct worker *worker = data;

    for (size_t i = 0; i < CALLS * ROUNDS; i++) {
        const size_t call = (worker->first_call + i) % CALLS;
        struct ranking ranking;

        worker->wrong += try_ranking(worker->directory, &calls[call], &ranking) != EMCSIP_OK ||
                         strcmp(ranking.names, expected[call].names) != 0 ||
                         ranking.psaps[0].share != expected[call].psaps[0].share;
    }
    return NULL;
}

TEST(forked_workers_share_a_directory)
{
    struct worker worker = {.directory = prepare()};
    pid_t children[WORKERS];

    for (size_t i = 0; i < WORKERS; i++) {
        children[i] = fork();
        assert_true(children[i] >= 0);
        if (children[i] == 0) {
            work(&worker);
            _exit(worker.wrong > 0);
        }
    }
    for (size_t i = 0; i < WORKERS; i++) {
        int status;

        assert_int_equal(waitpid(children[i], &status, 0), children[i]);
        assert_int_equal(status, 0);
    }
}

TEST(threads_share_a_directory_while_another_loads)
{
    const emcsip_directory *directory = prepare();
    char *map = read_source_file("examples/data/psaps.geojson", NULL);
    const emcsip_directory_source source = source_of("next", map, strlen(map));
    struct worker workers[WORKERS];

    for (size_t i = 0; i < WORKERS; i++) {
        workers[i] = (struct worker){.directory = directory, .first_call = i * 7};
        assert_int_equal(pthread_create(&workers[i].thread, NULL, work, &workers[i]), 0);
    }
    for (size_t i = 0; i < 50; i++) {
        emcsip_directory *next;

        assert_ok(emcsip_directory_load(&source, 1, &next, NULL));
        emcsip_directory_free(next);
    }
    for (size_t i = 0; i < WORKERS; i++) {
        assert_int_equal(pthread_join(workers[i].thread, NULL), 0);
        assert_int_equal(workers[i].wrong, 0);
    }
    free(map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(forked_workers_share_a_directory),
        cmocka_unit_test(threads_share_a_directory_while_another_loads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
