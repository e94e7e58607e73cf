/* Multipart bodies, and the Geolocation values that name their parts. */
#include "support/rig.h"

#define SDP_HEAD "Content-Type: application/sdp\r\n"
#define PIDF_HEAD "Content-Type: application/pidf+xml\r\nContent-ID: <a@b>\r\n"
#define TWO_PARTS(delimiter)                                                                       \
    delimiter "\r\n" SDP_HEAD "\r\nv=0\r\n" delimiter "\r\n" PIDF_HEAD "\r\n" LRF_PIDF "\r\n"

static const emcsip_message *with_body(const char *lines, const char *type, const char *body)
{
    const char *text =
        format("INVITE urn:service:sos SIP/2.0\r\nf: a\r\nt: b\r\ni: c\r\nCSeq: 1 INVITE\r\n"
               "%sc: %s\r\n\r\n%s",
               lines, type, body);
    return wire(text, strlen(text));
}

static const char *part(const emcsip_message *message, const char *type)
{
    size_t size;
    const char *content = emcsip_message_part(message, type, 0, &size);

    return content ? format("%.*s", (int)size, content) : NULL;
}

CASE(sound_framing_gives_no_warning)
{
    static const char *const rows[][2] = {
        {"multipart/mixed; boundary=\"a b\"", TWO_PARTS("--a b") "--a b--"},
        {"Multipart/Related;type=x;BOUNDARY=b",
         "preamble\r\n" TWO_PARTS("--b \t") "--b--\r\nepilogue"},
        {"multipart/mixed;boundary=b", "--b\r\n\r\n--bb\r\nx--b\r\n" TWO_PARTS("--b") "--b--\r\n"},
        {"multipart/mixed;boundary=b", TWO_PARTS("--b") "--b--\r\n--b--\r\n"},
        {"multipart/mixed;boundary=o",
         "--o\r\nContent-Type: multipart/mixed;\r\n boundary=i\r\n\r\n" TWO_PARTS(
             "--i") "--i--\r\n--o--"},
    };

    EACH (rows, i) {
        const emcsip_message *message =
            with_body("Geolocation: <cid:a%40b>\r\n", rows[i][0], rows[i][1]);

        assert_int_equal(facts_of(message)->location_count, 1);
        assert_string_equal(warnings(), "");
        assert_text(part(message, "application/sdp"), "v=0");
    }
}

static const char *const faulty_bodies[] = {
    TWO_PARTS("--b"),                     /* no closing delimiter */
    TWO_PARTS("--other") "--other--\r\n", /* a wrong boundary */
    TWO_PARTS("--b") " --b--\r\n",        /* an indented delimiter */
    "--b\r\n" SDP_HEAD "v=0\r\n--b\r\n" PIDF_HEAD "  " LRF_PIDF "\r\n--b--", /* no blank line */
    "--b\r\n\r\n" SDP_HEAD "\r\nv=0\r\n--b\r\n\r\n" PIDF_HEAD LRF_PIDF
    "\r\n--b--",                                  /* it comes first */
    "--b\r\nv=0\r\n--b\r\n" LRF_PIDF "\r\n--b--", /* no headers */
    "--b\nContent-Type: application/sdp\n\nv=0\n--b\nContent-Type: "
    "application/pidf+xml\n\n" LRF_PIDF "\n--b--\n",
    SDP_HEAD "\r\nv=0\r\n\r\n" PIDF_HEAD "\r\n" LRF_PIDF, /* no delimiter */
    /* closed too early */
    "--b\r\n" SDP_HEAD "\r\nv=0\r\n--b--\r\n" PIDF_HEAD "\r\n" LRF_PIDF "\r\n--b--\r\n",
    "--b\r\n" SDP_HEAD "\r\nv=0\r\n--b--\r\n--b\r\n" PIDF_HEAD "\r\n" LRF_PIDF "\r\n--b--\r\n",
};

CASE(faulty_framing_is_read_and_passed_on_as_it_is)
{
    EACH (faulty_bodies, i) {
        route(with_body("", "multipart/mixed;boundary=b", faulty_bodies[i]));
        assert_int_equal(rig.result->facts->location_count, 1);
        assert_contains(warnings(), "badly framed");
        assert_contains(rig.result->message, faulty_bodies[i]);
    }
}

CASE(faulty_framing_is_mended_by_an_edit)
{
    set("ecscf.bgcf=sip:bgcf\necscf.default_psap=tel:+1");
    EACH (faulty_bodies, i) {
        route(with_body("", "multipart/mixed;boundary=b", faulty_bodies[i]));
        assert_contains(body(), "handling=optional\r\n\r\n");

        const emcsip_message *mended = sent();
        assert_int_equal(facts_of(mended)->location_count, 1);
        assert_string_equal(warnings(), "");
        assert_contains(part(mended, "application/sdp"), "v=0");
    }
}

CASE(an_edit_within_a_nested_multipart_leaves_the_rest)
{
    const char *pattern = "pre\r\n--o\r\ncontent-type:a/b\r\n\r\n\x01\xFF\r\r\n--o\r\n"
                          "Content-Type: multipart/related;boundary=i\r\n\r\n--i\r\n" PIDF_HEAD
                          "%s\r\n" LRF_PIDF "\r\n--i--\r\n--o--\r\npost";

    set("ecscf.bgcf=sip:bgcf\necscf.default_psap=tel:+1");
    route(with_body("", "multipart/mixed;boundary=o", format(pattern, "")));
    assert_string_equal(body(),
                        format(pattern, "Content-Disposition: render;handling=optional\r\n"));
}

CASE(geolocation_orders_the_documents_and_lists_the_references)
{
    const emcsip_facts *facts = facts_of(with_body(
        "Geolocation: <https://lis/a,b>;x=\"1,2\"\r\nGeolocation: <cid:2>, <sip:lis>, <cid:none>, "
        "<geo:1,2>\r\n",
        "multipart/mixed;boundary=b",
        "--b\r\nContent-Type: application/pidf+xml\r\nContent-ID: <1>\r\n\r\n" PIDF(POINT(
            "1 1")) "\r\n"
                    "--b\r\nContent-Type: application/pidf+xml\r\nContent-ID:\r\n <2>\r\n\r\n" PIDF(
                        POINT("2 2")) "\r\n--b--"));

    assert_int_equal(facts->location_count, 2);
    assert_near(facts->locations[0]->position.lat, 2, 0);
    assert_int_equal(facts->location_uri_count, 2);
    assert_string_equal(facts->location_uris[0], "https://lis/a,b");
    assert_string_equal(facts->location_uris[1], "sip:lis");
    assert_int_equal(rig.result->warning_count, 2);
}
