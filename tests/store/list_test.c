/* Lists of records within a record, and members that a format version brought. */
#include "support/test.h"

#include "store/archive.h"

struct stop {
    uint32_t minute;
    struct text place;
};

struct journey {
    struct text name;
    const struct stop *stops;
    size_t stop_count;
    uint32_t fare;
};

static const struct member stop_members[] = {
    COUNT_MEMBER(struct stop, minute),
    TEXT_MEMBER(struct stop, place),
};
static const struct schema stop_schema = SCHEMA(struct stop, stop_members);

static const struct member members[] = {
    TEXT_MEMBER(struct journey, name),
    LIST_MEMBER_SINCE(2, struct journey, stops, stop_count, &stop_schema, 3),
    COUNT_MEMBER_SINCE(2, struct journey, fare),
};
static const struct schema schema = SCHEMA(struct journey, members);

TEST(a_kept_list_borrows_nothing_however_it_grows_and_shrinks)
{
    emcsip_allocator allocator;
    struct kept_record kept = {0};
    struct stop stops[40];
    char place[8];

    assert_ok(allocator_choose(NULL, &allocator));
    for (uint32_t count = 1; count <= COUNT_OF(stops); count++) {
        const struct journey *now = kept.record;

        if (now)
            memcpy(stops, now->stops, now->stop_count * sizeof *stops);
        snprintf(place, sizeof place, "p%u", count);
        stops[count - 1] = (struct stop){count, text_of(place)};
        assert_ok(record_keep(&allocator, &schema, &kept,
                              &(struct journey){TEXT("odd"), stops, count, 0}, true));
        memset(stops, 0, sizeof stops);
    }
    for (uint32_t first = 1; first <= COUNT_OF(stops); first++) {
        struct journey next = *(const struct journey *)kept.record;

        snprintf(place, sizeof place, "p%u", first);
        assert_int_equal((uintptr_t)next.stops % ARENA_ALIGNMENT, 0);
        assert_int_equal(next.stops[0].minute, first);
        assert_string_equal(next.stops[0].place.at, place);
        next.stops++;
        next.stop_count--;
        assert_ok(record_keep(&allocator, &schema, &kept, &next, true));
    }
    assert_null(((const struct journey *)kept.record)->stops);
    free(kept.record);
}

static void *block;

static struct text saved(const struct schema *with, size_t stop_count)
{
    static const struct stop stops[4] = {{5, TEXT_INIT("here")}, {9, {NULL, 0}}};
    struct saver saver;
    size_t size = 0;

    saver_open(&saver, EMCSIP_STATE_CALL);
    save_record(&saver, with, &(struct journey){TEXT("trip"), stops, stop_count, 7});
    assert_ok(saver_close(&saver, &block, &size));
    return (struct text){block, size};
}

static struct journey load(struct loader *loader, struct text bytes, unsigned version)
{
    struct journey journey;

    assert_ok(loader_open(loader, bytes.at, bytes.length, EMCSIP_STATE_CALL, NULL));
    assert_int_equal(loader->version, 2);
    loader->version = version;
    load_record(loader, &schema, &journey);
    return journey;
}

TEST(a_list_is_saved_and_loaded_up_to_its_bound)
{
    struct loader loader;
    struct text bytes = saved(&schema, 2);
    const struct journey journey = load(&loader, bytes, 2);

    assert_int_equal(journey.stop_count, 2);
    assert_true(text_equal(journey.stops[0].place, TEXT("here")));
    assert_int_equal(journey.stops[1].minute, 9);
    assert_null(journey.stops[1].place.at);
    assert_int_equal(journey.fare, 7);
    assert_ok(loader_close(&loader, NULL));
    emcsip_free(block);

    bytes = saved(&schema, 4);
    assert_int_equal(load(&loader, bytes, 2).stop_count, 0);
    assert_int_equal(loader_close(&loader, NULL), EMCSIP_ERR_STATE);
    emcsip_free(block);
}

TEST(what_an_older_version_lacks_loads_as_zeros)
{
    struct loader loader;
    const struct text bytes = saved(&(struct schema){sizeof(struct journey), members, 1}, 2);
    const struct journey journey = load(&loader, bytes, 1);

    assert_true(text_equal(journey.name, TEXT("trip")));
    assert_int_equal(journey.stop_count, 0);
    assert_int_equal(journey.fare, 0);
    assert_ok(loader_close(&loader, NULL));
    emcsip_free(block);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_kept_list_borrows_nothing_however_it_grows_and_shrinks),
        cmocka_unit_test(a_list_is_saved_and_loaded_up_to_its_bound),
        cmocka_unit_test(what_an_older_version_lacks_loads_as_zeros),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
