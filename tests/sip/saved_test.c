/* Messages as people save them, and start lines as nobody should write them. */
#include "sip/bytes.h"

#define HEAD "INVITE tel:112 SIP/2.0\nf: a\nt: b\ni: c\nCSeq: 1 INVITE\n"

static void free_message(void *message)
{
    emcsip_message_free(message);
}

static const emcsip_message *saved(struct text text)
{
    emcsip_message *message;

    assert_ok(emcsip_message_from_text(text.at, text.length, &message, NULL));
    return owned(message, free_message);
}

CASE(text_parts_get_their_carriage_returns_back_and_binary_ones_do_not)
{
    static const struct {
        const char *lines;
        struct text saved, sent;
    } rows[] = {
        {"Content-Type: a/b\n", TEXT_INIT("x\ny"), TEXT_INIT("x\r\ny")},
        {"Content-Type: a/b\n", TEXT_INIT("\x7F\ny"), TEXT_INIT("\x7F\ny")},
        {"Content-Type: a/b\n", TEXT_INIT("\1\ny"), TEXT_INIT("\1\ny")},
        {"Content-Type: a/b\n", TEXT_INIT(""), TEXT_INIT("")},
        {"Content-Type: a/b+xml\n", TEXT_INIT("\xC3\xBC\ny"), TEXT_INIT("\xC3\xBC\r\ny")},
        {"Content-Type: text/plain\n", TEXT_INIT("x\0\n\0y"), TEXT_INIT("x\0\n\0y")},
        {"Content-Type: a/b\nContent-Transfer-Encoding: base64\n", TEXT_INIT("AAAA\nAAAA"),
         TEXT_INIT("AAAA\r\nAAAA")},
        {"Content-Type: text/plain\ne: br\n", TEXT_INIT("\0\ny"), TEXT_INIT("\0\ny")},
    };

    EACH (rows, i) {
        const emcsip_message *message =
            saved(CAT(TEXT(HEAD MULTIPART "\n--b\n"), text_of(rows[i].lines), TEXT("\n"),
                      rows[i].saved, TEXT("\n--b--\n")));

        assert_same_bytes(body_of(message), PARTS(part_of(rows[i].lines, rows[i].sent)));
    }
}

CASE(the_first_of_a_repeated_header_counts)
{
    const emcsip_message *message = saved(TEXT(HEAD "l: 3\nl: 9\nc: a/b\nc: text/plain\n\n\1\ny"));

    assert_same_bytes(body_of(message), TEXT("\1\ny"));
    assert_null(emcsip_message_header(message, "Content-Length", 1, NULL));
}

CASE(what_is_no_message_is_refused)
{
    static const char *const lines[] = {"SIP/2.0 20 OK", "SIP/2.0 700 X", "SIP/2.0 099 X",
                                        "SIP/2.0 2x0 X"};
    emcsip_message *message;

    EACH (lines, i)
        assert_int_equal(emcsip_message_from_text(lines[i], strlen(lines[i]), &message, NULL),
                         EMCSIP_ERR_SYNTAX);
    assert_int_equal(emcsip_message_from_text(filler(' ', 1048577).at, 1048577, &message, NULL),
                     EMCSIP_ERR_LIMIT);
    assert_int_equal(emcsip_message_from_text(NULL, 0, &message, NULL), EMCSIP_ERR_SYNTAX);
    assert_int_equal(emcsip_message_from_wire(NULL, 0, &message, NULL), EMCSIP_ERR_SYNTAX);
    assert_int_equal(emcsip_message_from_text(NULL, 1, &message, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_message_from_wire(NULL, 1, &message, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_message_from_text("", 0, NULL, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_message_from_wire("", 0, NULL, NULL), EMCSIP_ERR_ARGUMENT);
    assert_string_equal(emcsip_message_method(saved(TEXT("SIP/2.0 200 OK\n\n"))), "");
}
