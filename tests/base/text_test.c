#include "support/test.h"

#include "base/date.h"
#include "base/diagnostic.h"

TEST(numbers_stop_at_their_maximum)
{
    uint64_t number = 7;

    assert_true(text_to_number(TEXT("65535"), 65535, &number));
    assert_int_equal(number, 65535);
    assert_false(text_to_number(TEXT("65536"), 65535, &number));
    assert_false(text_to_number(TEXT("18446744073709551616"), UINT64_MAX, &number));
    assert_false(text_to_number(TEXT("-1"), 10, &number));
    assert_false(text_to_number(TEXT(""), 10, &number));
    assert_int_equal(number, 65535);
}

/* A block of its own, so that the sanitizer sees a word that is read past either end. */
static char *filled(size_t length, char c)
{
    return memset(malloc(length ? length : 1), c, length);
}

static int small_letter(int c)
{
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

TEST(only_the_case_of_ascii_letters_is_ignored_wherever_they_stand)
{
    for (size_t length = 1; length <= 25; length++) {
        char *a = filled(length, 'q');
        char *b = filled(length, 'Q');

        for (size_t at = 0; at < length; at++) {
            for (int pair = 0; pair < 256 * 256; pair++) {
                a[at] = (char)(pair / 256);
                b[at] = (char)(pair % 256);
                if (text_same((struct text){a, length}, (struct text){b, length}) !=
                    (small_letter(pair / 256) == small_letter(pair % 256)))
                    fail_msg("bytes %04x at %zu of %zu", pair, at, length);
            }
            a[at] = b[at] = 'q';
        }
        free(a);
        free(b);
    }
}

TEST(the_first_of_three_bytes_is_found_from_any_start)
{
    for (size_t length = 0; length <= 50; length++) {
        for (size_t at = 0; at <= length; at++) {
            char *bytes = filled(length, '\xBA');

            memset(bytes + at, '\xFF', length - at);
            if (at < length)
                bytes[at] = ":\0\xFF"[at % 3];
            for (size_t start = 0; start <= length + 1; start++)
                assert_int_equal(text_find_any((struct text){bytes, length}, start, ':', 0, '\xFF'),
                                 start > length ? length
                                 : start > at   ? start
                                                : at);
            free(bytes);
        }
    }
}

TEST(an_unprintable_byte_is_hidden_wherever_it_stands)
{
    for (size_t length = 1; length <= 25; length++) {
        for (size_t at = 0; at < length; at++) {
            struct arena arena = {0};
            char *bytes = filled(length, at % 2 ? ' ' : '~');

            for (int c = 0; c < 256; c++) {
                bytes[at] = (char)c;

                const char *shown = printable(&arena, (struct text){bytes, length});
                assert_int_equal(strlen(shown), length);
                assert_int_equal(shown[at], c >= ' ' && c <= '~' ? c : '?');
            }
            free(bytes);
            arena_free(&arena);
        }
    }
}

TEST(malformed_utf8_is_recognised)
{
    assert_true(text_is_utf8(TEXT("Z\xC3\xBCrich \xE2\x82\xAC \xF0\x9F\x9A\x91")));
    assert_false(text_is_utf8(TEXT("\xC0\x80")));         /* overlong */
    assert_false(text_is_utf8(TEXT("\xED\xA0\x80")));     /* surrogate */
    assert_false(text_is_utf8(TEXT("\xF4\x90\x80\x80"))); /* past U+10FFFF */
    assert_false(text_is_utf8(TEXT("\xE2\x82")));
}

static void assert_decodes(struct text bytes, const char *expected, emcsip_encoding encoding)
{
    char *text;
    size_t length;
    emcsip_encoding found;

    assert_ok(emcsip_decode_text(bytes.at, bytes.length, &text, &length, &found));
    assert_string_equal(text, expected);
    assert_int_equal(length, strlen(expected));
    assert_int_equal(found, encoding);
    emcsip_free(text);
}

TEST(saved_text_becomes_utf8)
{
    assert_decodes(TEXT("\xEF\xBB\xBFok"), "ok", EMCSIP_ENCODING_UTF8);
    assert_decodes(TEXT("\xFF\xFEo\0\xFC\0"), "o\xC3\xBC", EMCSIP_ENCODING_UTF16);
    assert_decodes(TEXT("\0o\0k\xD8\x3D\xDE\x91"), "ok\xF0\x9F\x9A\x91", EMCSIP_ENCODING_UTF16);
    assert_decodes(TEXT("o\0k\0\x3D\xD8"), "ok\xEF\xBF\xBD", EMCSIP_ENCODING_UTF16);
    assert_decodes(TEXT("\xFC\x80"), "\xC3\xBC\xE2\x82\xAC", EMCSIP_ENCODING_WINDOWS_1252);
    assert_decodes(TEXT("\xC3\xBC\xFC"), "\xC3\xBC\xC3\xBC", EMCSIP_ENCODING_WINDOWS_1252);
    assert_decodes(NO_TEXT, "", EMCSIP_ENCODING_UTF8);
}

TEST(dates_know_leap_years)
{
    struct arena arena = {0};

    assert_string_equal(date_for_xml(&arena, 951782400000).at, "2000-02-29T00:00:00Z");
    assert_string_equal(date_for_xml(&arena, 4107542399000).at, "2100-02-28T23:59:59Z");
    assert_string_equal(date_for_xml(&arena, 4107542400000).at, "2100-03-01T00:00:00Z");
    assert_string_equal(date_for_sip(&arena, 784111777000).at, "Sun, 06 Nov 1994 08:49:37 GMT");
    arena_free(&arena);
}

TEST(warnings_are_printable_distinct_and_bounded)
{
    struct arena arena = {0};
    struct warnings warnings = {.arena = &arena};

    warn(&warnings, EMCSIP_WARN_BODY, "%s", "a\r\nb\xFF\x1B");
    warn(&warnings, EMCSIP_WARN_BODY, "%s", "a\r\nb\xFF\x1B");
    assert_int_equal(warnings.count, 1);
    assert_string_equal(warnings.items[0].text, "a??b??");
    for (int i = 0; i < 200; i++)
        warn(&warnings, EMCSIP_WARN_BODY, "number %d", i);
    assert_int_equal(warnings.count, 65);
    assert_contains(warnings.items[64].text, "left out");
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_stop_at_their_maximum),
        cmocka_unit_test(only_the_case_of_ascii_letters_is_ignored_wherever_they_stand),
        cmocka_unit_test(the_first_of_three_bytes_is_found_from_any_start),
        cmocka_unit_test(an_unprintable_byte_is_hidden_wherever_it_stands),
        cmocka_unit_test(malformed_utf8_is_recognised),
        cmocka_unit_test(saved_text_becomes_utf8),
        cmocka_unit_test(dates_know_leap_years),
        cmocka_unit_test(warnings_are_printable_distinct_and_bounded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
