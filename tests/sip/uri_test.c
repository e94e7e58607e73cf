/* RFC 3261 19.1 and RFC 3966. */
#include "support/rig.h"

#include "sip/uri.h"

static struct uri parsed(const char *text)
{
    return uri_parse(text_of(text));
}

CASE(only_a_sound_uri_can_name_a_psap)
{
    static const char *const sound[] = {"sip:a_b.example", "sip:a?b@h",
                                        "sips:[::ffff:192.0.2.1]:5061", "tel:*31%23(0)-1",
                                        "sip:h?x=a@b"};
    static const char *const unsound[] = {"sip:@h",     "sip:h:0",    "sip:h:65536", "sip:[::1]x:1",
                                          "sip:[g::1]", "sip:[1.2]",  "tel:1x",      "sip:a<b@h",
                                          "sip:a>b@h",  "sip:a\"b@h", "sip:a\\b@h",  "sip:a\x7F@h",
                                          "sip:a b@h",  "http://h"};

    EACH (sound, i)
        assert_true(emcsip_psap_uri_is_valid(sound[i]));
    EACH (unsound, i)
        assert_false(emcsip_psap_uri_is_valid(unsound[i]));
}

CASE(two_uris_are_equal_by_user_address_port_and_parameters)
{
    static const struct {
        const char *a, *b;
        bool equal;
    } rows[] = {
        {"sip:a@H;lr;x=1", "sip:a@h:5060;X=1", true},
        {"sip:h;transport=tls", "sip:h:5061;transport=TLS", true},
        {"sips:h", "sips:h:5061", true},
        {"sip:[::1]", "sip:[0:0::1]", true},
        {"sip:[::1]", "sip:[::2]", false},
        {"sip:[::1]", "sip:h", false},
        {"sip:[1:1]", "sip:[::1]", false},
        {"sip:h;x=1", "sip:h", false},
        {"sip:h", "sip:h;x=1", false},
        {"sip:a@h", "sip:A@h", false},
        {"sips:h:5060", "sip:h", false},
        {"tel:+1", "TEL:+1", true},
    };

    EACH (rows, i) {
        const struct uri a = parsed(rows[i].a);
        const struct uri b = parsed(rows[i].b);

        assert_int_equal(uri_equal(&a, &b), rows[i].equal);
    }
}

CASE(a_source_is_a_host_with_or_without_its_port)
{
    const struct uri bare = uri_of_source(TEXT("2001:db8::1"));
    const struct uri named = uri_of_source(TEXT("lrf.example:5070"));
    const struct uri number = parsed("tel:1");

    assert_true(uri_is_at(&bare, endpoint_parse(TEXT("[2001:db8:0::1]:5060"))));
    assert_true(uri_is_at(&named, endpoint_parse(TEXT("LRF.example"))));
    assert_false(uri_is_at(&named, endpoint_parse(TEXT("lrf.example:5060"))));
    assert_false(uri_is_at(&number, endpoint_parse(TEXT("1"))));
    assert_false(uri_of_source(TEXT("a b")).endpoint.valid);
    assert_int_equal(host_family(TEXT("[::1")), IP_NONE);
    assert_int_equal(host_family(text_of(format("%050d", 1))), IP_NONE);
}

CASE(a_header_of_a_uri_may_lack_its_value)
{
    struct arena arena = {0};
    struct text rest = parsed("sip:h?A&B=%41").headers;
    struct text name;
    struct text value;

    assert_true(uri_next_header(&arena, &rest, &name, &value));
    assert_true(text_is(name, "A") && value.at && value.length == 0);
    assert_true(uri_next_header(&arena, &rest, &name, &value) && text_is(value, "A"));
    assert_false(uri_next_header(&arena, &rest, &name, &value));
    arena_free(&arena);
}
