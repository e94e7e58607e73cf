/* Telephone numbers and device identities. */
#include "sip/bytes.h"

#include "ims/device.h"
#include "ims/number.h"
#include "ims/privacy.h"

CASE(a_number_is_what_can_be_dialled)
{
    static const char *const rows[][2] = {{"tel:*31%23a-1", "*31#a1"},
                                          {"tel:+1(2)", "+12"},
                                          {"tel:+1a", NULL},
                                          {"tel:+", NULL},
                                          {"sip:mira@h", NULL}};
    struct arena arena = {0};

    EACH (rows, i) {
        const struct uri uri = uri_parse(text_of(rows[i][0]));

        assert_text(number_in(&arena, &uri).at, rows[i][1]);
        assert_int_equal(as_tel_uri(&arena, &uri, TEXT("d")).at != NULL, rows[i][1] != NULL);
    }
    assert_null(short_code_in(TEXT("49112")).at);
    arena_free(&arena);
}

CASE(a_non_dialable_number_is_the_prefix_and_seven_digits)
{
    assert_true(is_non_dialable(TEXT("9111234567"), TEXT("911")));
    assert_true(is_non_dialable(TEXT("+19111234567"), TEXT("911")));
    assert_false(is_non_dialable(TEXT("911123456"), TEXT("911")));
    assert_false(is_non_dialable(TEXT("911123456a"), TEXT("911")));
    assert_false(is_non_dialable(TEXT("9121234567"), TEXT("911")));
    assert_false(is_non_dialable(TEXT("+12349111234567"), TEXT("911")));
}

CASE(a_malformed_meid_gives_no_digits)
{
    static const char *const meids[] = {"A000000G-000001", "A0000000-00000G", "A0000000-00001"};
    struct arena arena = {0};

    EACH (meids, i)
        assert_null(
            device_digits(&arena,
                          &invite(format("Contact: <sip:h>;+sip.instance=\"<urn:3gpp2:meid:%s>\"\n",
                                         meids[i]))
                               ->sip)
                .at);
    arena_free(&arena);
}

CASE(any_of_three_values_asks_for_privacy)
{
    static const char *const values[] = {"id", "user", "header", "session", "id;none"};

    EACH (values, i)
        assert_int_equal(
            privacy_is_asked(privacy_read(&invite(format("Privacy: %s\n", values[i]))->sip)),
            i < 3);
}
