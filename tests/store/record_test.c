/* A record that is kept through many changes. */
#include "support/test.h"

#include "store/record.h"

struct pair {
    struct text first;
    uint32_t number;
    struct text second;
};

static const struct member members[] = {
    TEXT_MEMBER(struct pair, first),
    COUNT_MEMBER(struct pair, number),
    TEXT_MEMBER(struct pair, second),
};
static const struct schema schema = SCHEMA(struct pair, members);

static struct {
    size_t last_size;
    bool refuses;
} heap;

static void *take(void *data, size_t size)
{
    (void)data;
    if (heap.refuses)
        return NULL;
    heap.last_size = size;
    return malloc(size);
}

static void give_back(void *data, void *block)
{
    (void)data;
    free(block);
}

static const emcsip_allocator allocator = {take, give_back, NULL};
static struct kept_record kept;
static char long_text[5000];

static struct pair now(void)
{
    return *(const struct pair *)kept.record;
}

static emcsip_status keep(struct text first, struct text second)
{
    const struct pair next = {first, 7, second};
    return record_keep(&allocator, &schema, &kept, &next, true);
}

static int start(void **state)
{
    (void)state;
    memset(&heap, 0, sizeof heap);
    memset(long_text, 'x', sizeof long_text);
    kept = (struct kept_record){0};
    return (int)keep(TEXT("alpha"), NO_TEXT);
}

static int end(void **state)
{
    (void)state;
    free(kept.record);
    return 0;
}

TEST(small_changes_need_no_memory_and_borrow_nothing)
{
    char beta[] = "beta";
    struct pair next = now();

    heap.refuses = true;
    next.number = 8;
    assert_ok(record_keep(&allocator, &schema, &kept, &next, true));
    assert_int_equal(now().number, 8);
    assert_null(now().second.at);

    assert_ok(keep(now().first, text_of(beta)));
    beta[0] = 'z';
    assert_string_equal(now().first.at, "alpha");
    assert_string_equal(now().second.at, "beta");
}

TEST(a_piece_of_a_kept_text_gets_its_own_end)
{
    assert_ok(keep(text_head(now().first, 2), now().first));
    assert_string_equal(now().first.at, "al");
    assert_string_equal(now().second.at, "alpha");
    assert_ok(keep(TEXT(""), NO_TEXT));
    assert_string_equal(now().first.at, "");
    assert_null(now().second.at);
}

TEST(texts_of_every_length_outgrow_the_room_unharmed)
{
    for (size_t length = 0; length < 700; length++) {
        assert_ok(keep(now().first, (struct text){long_text, length}));
        assert_string_equal(now().first.at, "alpha");
        assert_int_equal(strlen(now().second.at), length);
    }
}

TEST(a_record_that_will_not_grow_gets_no_room)
{
    const struct pair next = {{long_text, 1000}, 7, NO_TEXT};

    assert_ok(record_keep(&allocator, &schema, &kept, &next, false));
    assert_in_range(heap.last_size, sizeof next + 1001, sizeof next + 1002);
    assert_ok(keep(now().first, TEXT("it may all the same")));
    assert_string_equal(now().second.at, "it may all the same");
}

TEST(a_long_text_that_is_dropped_frees_its_memory)
{
    assert_ok(keep(now().first, (struct text){long_text, sizeof long_text}));
    assert_true(heap.last_size > sizeof long_text);
    assert_ok(keep(now().first, NO_TEXT));
    assert_true(heap.last_size < 1000);
}

TEST(without_memory_nothing_changes)
{
    heap.refuses = true;
    assert_int_equal(keep(TEXT("beta"), (struct text){long_text, sizeof long_text}),
                     EMCSIP_ERR_MEMORY);
    assert_string_equal(now().first.at, "alpha");
    assert_null(now().second.at);
}

#define WITH_RECORD(name) cmocka_unit_test_setup_teardown(name, start, end)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_RECORD(small_changes_need_no_memory_and_borrow_nothing),
        WITH_RECORD(a_piece_of_a_kept_text_gets_its_own_end),
        WITH_RECORD(texts_of_every_length_outgrow_the_room_unharmed),
        WITH_RECORD(a_record_that_will_not_grow_gets_no_room),
        WITH_RECORD(a_long_text_that_is_dropped_frees_its_memory),
        WITH_RECORD(without_memory_nothing_changes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
