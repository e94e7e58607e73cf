/* xs:dateTime. The expected values are those of `date -u +%s`. */
#include "support/rig.h"

#include "base/date.h"

CASE(a_time_is_read_with_its_zone_and_fraction)
{
    static const struct {
        const char *text;
        int64_t ms;
    } rows[] = {
        {"1970-01-01T00:00:00Z", 0},
        {"1969-12-31T23:59:59.5", -500},
        {"2026-03-01T12:00:00Z", START_MS},
        {"2026-03-01T13:30:00.1239+01:30", START_MS + 123},
        {"2026-02-28T22:00:00-14:00", START_MS},
        {"2000-02-29T00:00:00Z", INT64_C(951782400000)},
        {"9999-12-31T23:59:59Z", LATEST_TIME_MS},
    };
    int64_t ms;

    EACH (rows, i) {
        assert_true(date_read(text_of(rows[i].text), &ms));
        assert_int_equal(ms, rows[i].ms);
    }
}

CASE(what_is_no_time_is_refused)
{
    static const char *const texts[] = {"",
                                        "2026-03-01",
                                        "0000-01-01T00:00:00Z",
                                        "2026-13-01T00:00:00Z",
                                        "2100-02-29T00:00:00Z",
                                        "2026-03-01t12:00:00Z",
                                        "2026-03-01T24:00:00Z",
                                        "2026-03-01T12:60:00Z",
                                        "2026-03-01T12:00:60Z",
                                        "2026-03-01T12:00:00.Z",
                                        "2026-03-01T12:00:00z",
                                        "2026-03-01T12:00:00+02:0",
                                        "2026-03-01T12:00:00+15:00",
                                        "2026-03-01T12:00:00+14:01",
                                        "2026-03-01T12:00:00+01:00x"};
    int64_t ms;

    EACH (texts, i)
        assert_false(date_read(text_of(texts[i]), &ms));
}

CASE(every_time_that_is_written_reads_back)
{
    struct arena arena = {0};

    seed(1970);
    for (int i = 0; i < 300; i++) {
        const int64_t written = (int64_t)draw(LATEST_TIME_MS / 1000) * 1000;
        int64_t ms;

        assert_true(date_read(date_for_xml(&arena, written), &ms));
        assert_int_equal(ms, written);
        ms = -1;
        assert_true(date_read_sip(date_for_sip(&arena, written), &ms));
        assert_int_equal(ms, written);
    }
    arena_free(&arena);
}

CASE(a_sip_date_is_in_gmt)
{
    static const char *const others[] = {"",
                                         "Sun, 32 Mar 2026 12:00:00 GMT",
                                         "Sun, 01 Mrz 2026 12:00:00 GMT",
                                         "Sun, 01 Mar 26 12:00:00 GMT",
                                         "Sun, 30 Feb 2026 12:00:00 GMT",
                                         "Sun, 01 Mar 2026 12:00 GMT",
                                         "Sun, 01 Mar 2026 12:00:00 CET"};
    int64_t ms;

    assert_true(date_read_sip(TEXT("Sun, 1 mar 2026 12:00:00 GMT"), &ms));
    assert_int_equal(ms, START_MS);
    EACH (others, i)
        assert_false(date_read_sip(text_of(others[i]), &ms));
}
