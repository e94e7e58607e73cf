/* Bytes in, bytes out. */
#include "support/rig.h"

#include "sip/draft.h"

#define HEAD                                                                                       \
    "INVITE urn:service:sos SIP/2.0\r\nf: <sip:a@b>;tag=1\r\nt: <urn:service:sos>\r\ni: "          \
    "c\r\nCSeq: 1 INVITE\r\n"
#define ADDED "Record-Route: <sip:ecscf.example.net;lr>\r\nRoute: <sip:default@psap.example;lr>\r\n"

static const emcsip_message *raw(const char *text)
{
    return wire(text, strlen(text));
}

static const char *value_of(const emcsip_message *message, const char *name, size_t index)
{
    size_t length;
    const char *value = emcsip_message_header(message, name, index, &length);

    return value ? format("%.*s", (int)length, value) : NULL;
}

CASE(every_known_header_is_found_by_its_name)
{
    for (enum header header = 0; header < H_OTHER; header++)
        assert_int_equal(header_named(header_name(header)), header);
    assert_int_equal(header_named(TEXT("cALL-iD")), H_CALL_ID);
    assert_int_equal(header_named(TEXT("X")), H_SESSION_EXPIRES);
    assert_int_equal(header_named(TEXT("Call")), H_OTHER);
}

CASE(one_wrong_byte_makes_a_name_unknown_and_one_capital_does_not)
{
    for (enum header header = 0; header < H_OTHER; header++) {
        const struct text name = header_name(header);

        for (size_t at = 0; at < name.length; at++) {
            char *other = owned(strdup(name.at), free);

            other[at] ^= 0x20;
            assert_int_equal(header_named(text_of(other)), name.at[at] == '-' ? H_OTHER : header);
            other[at] ^= 0x01;
            assert_int_equal(header_named(text_of(other)), H_OTHER);
        }
    }
}

CASE(lines_are_found_however_far_down_and_however_often_they_stand)
{
    const char *filler = "";

    for (int count = 0; count < 300; count++, filler = format("%sX: y\r\n", filler)) {
        const char *vector = "P-Charging-Vector: icid-value=a\r\n";

        route(raw(format(HEAD "%sRoute: <sip:ecscf.example.net;lr>\r\n%sRoute: <sip:b>\r\n%s\r\n",
                         filler, vector, vector)));
        assert_header("Route", "<sip:default@psap.example;lr> | <sip:b>");
        assert_header("P-Charging-Vector", NULL);
        assert_string_equal(rig.result->next_hop_uri, "sip:default@psap.example;lr");
    }
}

CASE(untouched_lines_leave_byte_for_byte)
{
    const char *odd =
        "cSeQ :\t1   INVITE \r\nRecord-Route: <sip:tel%3A%2B1@x;lr>,<sip:y>\r\n"
        "Allow: A,\r\n\tB\r\nAuthorization: \"unclosed\r\nnot a header\r\nContact: <<<\r\n"
        "Date:\nl:   4\r\nc: text/plain\r\n\r\nhi\r\n";

    route(raw(format("INVITE  urn:service:sos  sip/2.0\r\nv: SIPS/2.0/TLS h\r\n%s", odd)));
    assert_string_equal(rig.result->message,
                        format("INVITE  urn:service:sos  sip/2.0\r\nv: SIPS/2.0/TLS h\r\n"
                               "Route: <sip:default@psap.example;lr>\r\ncSeQ :\t1   INVITE \r\n"
                               "Record-Route: <sip:ecscf.example.net;lr>\r\n%s",
                               strchr(odd, '\n') + 1));
    assert_contains(warnings(), "line 8 is not a header field");
    assert_contains(warnings(), "no Call-ID");
}

CASE(values_are_unfolded_and_found_under_any_name)
{
    static const char bytes[] = HEAD "k: a,\r\n  b\r\nSUPPORTED: c\rd\0e\r\n\r\n";
    const emcsip_message *message = wire(bytes, sizeof bytes - 1);

    assert_text(value_of(message, "Supported", 0), "a, b");
    assert_text(value_of(message, "k", 1), "c d e");
    assert_null(value_of(message, "Supported", 2));
    assert_string_equal(emcsip_message_uri(message), "urn:service:sos");
}

CASE(content_length_frames_the_body)
{
    route(raw("\r\n\r\n" HEAD "l: 2\r\nc: a/b\r\n\r\nabcd"));
    assert_memory_equal(rig.result->message, "INVITE", 6);
    assert_contains(rig.result->message, "\r\n\r\nab");
    assert_lacks(rig.result->message, "abc");
    assert_contains(warnings(), "Content-Length is 2, but 4");
    route(raw(HEAD "l: 99999999999\r\nc: a/b\r\n\r\nabcd"));
    assert_string_equal(body(), "abcd");
    route(raw(HEAD "Content-Length: many\r\nc: a/b\r\n\r\nabcd"));
    assert_string_equal(body(), "abcd");
    route(raw(HEAD "c: a/b\r\n\r\nabcd"));
    assert_header("Content-Length", NULL);
}

CASE(a_message_cut_short_is_completed)
{
    static const char *const endings[] = {"", "\r", "\r\n", "\r\n\r"};

    EACH (endings, i) {
        route(raw(format("INVITE tel:112 SIP/2.0%s", endings[i])));
        assert_string_equal(rig.result->message, "INVITE tel:112 SIP/2.0\r\n" ADDED "\r\n");
        route(raw(format("INVITE tel:112 SIP/2.0\r\nv: x%s", endings[i])));
        assert_string_equal(rig.result->message, "INVITE tel:112 SIP/2.0\r\nv: x\r\n" ADDED "\r\n");
    }
}

CASE(no_refusal_says_ok)
{
    struct arena arena = {0};
    struct draft draft = {.arena = &arena};
    const struct sip *request = &raw(HEAD "\r\n")->sip;

    for (int status = 200; status < 700; status++) {
        draft_response(&draft, request, status, TEXT("t"));
        assert_int_equal(text_is(draft.sip.reason, "OK"), status < 300);
        if (status == 513)
            assert_string_equal(draft.sip.reason.at, "Message Too Large");
    }
    arena_free(&arena);
}

CASE(what_is_not_sip_is_refused)
{
    static const char *const inputs[] = {"",
                                         "\r\n",
                                         "hello",
                                         "GET /a:b HTTP/1.1\r\n\r\n",
                                         "SIP/2.0 99 X\r\n\r\n",
                                         "SIP/2.0 700 X\r\n\r\n",
                                         "INVITE nowhere SIP/2.0\r\n\r\n",
                                         "INVITE sip:a\rb SIP/2.0\r\n\r\n",
                                         "\x89PNG\r\n"};
    emcsip_message *message = NULL;
    emcsip_error error;

    EACH (inputs, i) {
        assert_int_equal(emcsip_message_from_wire(inputs[i], strlen(inputs[i]), &message, &error),
                         EMCSIP_ERR_SYNTAX);
        assert_contains(error.text, "not a SIP message");
        assert_int_equal(emcsip_message_from_text(inputs[i], strlen(inputs[i]), &message, &error),
                         EMCSIP_ERR_SYNTAX);
    }
    emcsip_message_from_text("\n\nhello\n", 8, &message, &error);
    assert_int_equal(error.line, 3);
    assert_null(message);
}

static void assert_restored(const char *saved, size_t size, const char *expected,
                            size_t expected_size)
{
    emcsip_message *message;

    assert_ok(emcsip_message_from_text(saved, size, &message, NULL));
    const char *bytes = emcsip_message_bytes(message, &size);
    assert_string_equal(bytes, expected);
    assert_int_equal(size, expected_size);
    assert_memory_equal(bytes, expected, size);
    emcsip_message_free(message);
}

#define RESTORES(saved, expected)                                                                  \
    assert_restored(saved, sizeof(saved) - 1, expected, sizeof(expected) - 1)
#define CLEAN "BYE a:b SIP/2.0\r\nContent-Length: 5\r\nc: application/sdp\r\n\r\nv=0\r\n"

CASE(a_saved_message_is_restored)
{
    RESTORES(CLEAN, CLEAN);
    RESTORES("\xEF\xBB\xBF \r\n\r\n" CLEAN "\r\n\r\n", CLEAN);
    RESTORES("BYE a:b SIP/2.0\nContent-Length: 4\nc: application/sdp\n \nv=0\n", CLEAN);
    RESTORES("BYE a:b SIP/2.0\rContent-Length: 5\rc: application/sdp\r\rv=0", CLEAN);
    RESTORES("BYE a:b SIP/2.0\r\nl: 500\r\nc: application/sdp\r\nl: 1\r\n\r\nv=0\r\n", CLEAN);
    RESTORES("BYE a:b SIP/2.0\nX: 1\n 2",
             "BYE a:b SIP/2.0\r\nX: 1\r\n 2\r\nContent-Length: 0\r\n\r\n");
    RESTORES("\xFF\xFE"
             "A\0 \0a\0:\0 \0S\0I\0P\0/\0"
             "2\0.\0"
             "0\0",
             "A a: SIP/2.0\r\nContent-Length: 0\r\n\r\n");
}

CASE(a_binary_part_keeps_its_line_feeds)
{
    RESTORES("BYE a:b SIP/2.0\nc: multipart/mixed;boundary=b\n\n--b\nContent-Type: "
             "a/b\n\n\x01\n\0\n--b--\n",
             "BYE a:b SIP/2.0\r\nc: multipart/mixed;boundary=b\r\nContent-Length: 38\r\n\r\n"
             "--b\r\nContent-Type: a/b\r\n\r\n\x01\n\0\r\n--b--\r\n");
}
