/* Each limit is met exactly, and input past it gets a clear answer. The whole program runs under a
 * cap on memory and processor time, which anything worse than linear would hit. */
#include "sip/bytes.h"

#include <sys/resource.h>

__attribute__((constructor)) static void cap_resources(void)
{
#ifndef SANITIZED /* the sanitizers reserve terabytes, and are slow */
    setrlimit(RLIMIT_AS, &(struct rlimit){256 << 20, 256 << 20});
    setrlimit(RLIMIT_CPU, &(struct rlimit){5, 5});
#endif
}

static const char *repeated(const char *pattern, size_t count)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);

    for (size_t i = 0; i < count; i++)
        fprintf(out, pattern, i);
    fclose(out);
    return owned(text, free);
}

static emcsip_status read_status(const char *text, emcsip_error *error)
{
    emcsip_message *message = NULL;
    const emcsip_status status = emcsip_message_from_wire(text, strlen(text), &message, error);

    emcsip_message_free(message);
    return status;
}

CASE(a_message_has_256_kib_and_512_header_lines)
{
    const char *line = "INVITE tel:112 SIP/2.0\r\n";
    emcsip_error error;

    assert_ok(read_status(format("%s\r\n%*s", line, 262144 - 26, ""), &error));
    assert_int_equal(read_status(format("%s\r\n%*s", line, 262144 - 25, ""), &error),
                     EMCSIP_ERR_LIMIT);
    assert_contains(error.text, "256 KiB");
    assert_ok(
        read_status(format("%s%s\r\n", line, repeated("X: %zu\r\n folded\r\n", 512)), &error));
    assert_int_equal(read_status(format("%s%s\r\n", line, repeated("X: %zu\r\n", 513)), &error),
                     EMCSIP_ERR_LIMIT);
    assert_contains(error.text, "512 header lines");
}

/* NULL: the input is just within the limit. */
static void assert_warned(const char *of_limit)
{
    if (of_limit)
        assert_contains(warnings(), of_limit);
    else
        assert_lacks(warnings(), "limit");
}

static void assert_read(const char *body, const char *limit)
{
    route(request_with("INVITE", "tel:112", "Content-Type: multipart/mixed;boundary=b0\n", body));
    assert_int_equal(rig.result->facts->location_count, limit ? 0 : 1);
    assert_warned(limit);
    assert_contains(rig.result->message, emcsip_message_body(rig.request, NULL));
}

CASE(a_multipart_has_64_parts_and_4_levels)
{
    const char *last = "Content-Type: application/pidf+xml\n\n" LRF_PIDF;

    for (size_t parts = 64; parts <= 65; parts++)
        assert_read(format("%s--b0\n%s\n--b0--", repeated("--b0\n\n%zu\n", parts - 1), last),
                    parts > 64 ? "limit of 64 parts" : NULL);
    for (int levels = 4; levels <= 5; levels++) {
        const char *part = last;
        for (int i = levels - 1; i > 0; i--)
            part = format("Content-Type: multipart/mixed;boundary=b%d\n\n--b%d\n%s\n--b%d--", i, i,
                          part, i);
        assert_read(format("--b0\n%s\n--b0--", part), levels > 4 ? "limit of 4 levels" : NULL);
    }
}

static void assert_document(const char *xml, const char *limit)
{
    assert_read(format("--b0\nContent-Type: application/pidf+xml\n\n%s\n--b0--", xml), limit);
}

CASE(xml_has_64_levels_1000_vertices_and_no_dtd)
{
    for (size_t more = 0; more <= 1; more++) {
        assert_document(format(PIDF_OPEN TUPLE(POINT("1 1")) "%s%s</presence>",
                               repeated("<a>", 63 + more), repeated("</a>", 63 + more)),
                        more ? "limit of 64 levels" : NULL);
        assert_document(
            format(PIDF("<gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>%s 1 0.01"
                        "</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>"),
                   repeated(" 1 0.%zu1", 1000 + more)),
            more ? "limit of 1000 vertices" : NULL);
    }
    assert_document(format("<presence%s/>", repeated(" a%zu=''", 25000)),
                    "limit of 256 attributes");
    assert_document("<!DOCTYPE p [<!ENTITY a 'aaaaaaaa'><!ENTITY b '&a;&a;&a;&a;'>]>" LRF_PIDF,
                    "DTD");
}

#define GZIPPED_PIDF "Content-Type: application/pidf+xml\nContent-Encoding: gzip\n"

static struct text padded_pidf(size_t size)
{
    return compressed(CAT(TEXT(LRF_PIDF), filler(' ', size - strlen(LRF_PIDF))), GZIP);
}

CASE(a_body_has_256_kib_when_it_is_decoded)
{
    for (size_t more = 0; more <= 1; more++) {
        facts_of(carrying("INVITE", GZIPPED_PIDF, padded_pidf(262144 + more)));
        assert_int_equal(rig.result->facts->location_count, 1 - more);
        assert_warned(more ? "decoded, it is past the limit of 256 KiB" : NULL);
        facts_of(carrying("INVITE", MULTIPART,
                          PARTS(part_of(GZIPPED_PIDF, padded_pidf(200000)),
                                part_of(GZIPPED_PIDF, padded_pidf(62144 + more)))));
        assert_int_equal(rig.result->facts->location_count, 2 - more);
    }
}

/* Members of a megabyte each, as many as a message has room for. */
static struct text bomb(size_t members)
{
    const struct text member = compressed(filler('\n', 1 << 20), GZIP);
    struct text whole = member;

    for (size_t count = 1; count < members; count *= 2)
        whole = CAT(whole, whole);
    return whole;
}

CASE(a_bomb_costs_neither_memory_nor_time_nor_the_call)
{
    const struct text offer = compressed(CAT(SDP_PART, TEXT("--b\r\n\r\n")), GZIP);
    struct text many = part_of("Content-Type: application/sdp\nContent-Encoding: gzip\n", bomb(1));

    for (int i = 0; i < 7; i++)
        many = CAT(many, many);

    const struct {
        const char *lines;
        struct text body;
    } rows[] = {
        {"Content-Encoding: gzip\n", CAT(offer, bomb(128))},
        {"Content-Encoding: gzip, gzip\n", compressed(CAT(offer, bomb(128)), GZIP)},
        {"", PARTS(many, SDP_PART)},
        {"", PARTS(part_of(GZIPPED_PIDF, bomb(128)), SDP_PART)},
    };

    set("ecscf.privacy=honour");
    EACH (rows, i) {
        route(carrying("INVITE", format("%s" MULTIPART, rows[i].lines), rows[i].body));
        assert_contains(warnings(), "past the limit");
        assert_same_bytes(body_of(sent()), rows[i].body);
        route(carrying("INVITE", format("Privacy: id\n%s" MULTIPART, rows[i].lines), rows[i].body));
        assert_string_equal(body(), SDP_CRLF);
    }
}

CASE(xml_that_is_built_to_be_slow_to_mend_is_not)
{
    static const char *const pieces[] = {"&&&&&&&&&&", "<a></b>x", "</a>",       "<a b='",   "<!--",
                                         "<a>",        "<a/><a/>", "<a b%zu=1 ", "<![CDATA["};

    EACH (pieces, i)
        assert_read(format("--b0\nContent-Type: application/pidf+xml\n\n<p>&%s\n--b0--",
                           repeated(pieces[i], 19000)),
                    "was ignored");
}

CASE(a_3xx_has_32_contacts)
{
    unsigned attempts = 0;

    set("ecscf.lrf=sip:lrf");
    route(invite(""));
    respond(300, format("Contact: %s\n", repeated("<sip:%zu@p>,", 10000)));
    assert_contains(warnings(), "limit of 32");
    for (; rig.result->evidence == EMCSIP_EVIDENCE_REDIRECT; attempts++)
        respond(503, "");
    assert_int_equal(attempts, 32);
}

CASE(no_value_is_cut)
{
    const char *value = repeated("%zu.", 20000);

    set("ecscf.lrf=sip:lrf");
    route(invite(""));
    respond(300, format("Contact: <sip:%s@p?X-A=%s>\n", value, value));
    assert_header("X-A", value);
    assert_header("Route", format("<sip:%s@p;lr>", value));
}

CASE(input_that_is_built_to_be_slow_is_not)
{
    static const char *const lines[][2] = {
        {"Geolocation: %s\n", "<cid:%zu>,"},
        {"Geolocation: %s\n", "<sip:%zu>,"},
        {"Route: %s\n", "<<<<<<<<<<"},
        {"P-Access-Network-Info: %s\n", "a;cgi-3gpp,"},
        {"P-Charging-Vector: %s\n", "a%zu=1;"},
        {"P-Asserted-Identity: %s\n", "<tel:1>,"},
        {"Privacy: %s\n", "user;\"\\"},
        {"Subject: a%s\n", "\n aaaaaaa"},
        {"Contact: <sip:a@p?Geolocation=%s>\n", "sip:%zu,"},
        {"Contact: <sip:a@p%s>,<sip:a@p>\n", ";a%zu"},
        {"Contact: <sip:a@p?%s>\n", "X-A=%zu&"},
        {"Record-Route: %s\n", "<sip:a>,"},
    };
    static const char *const bodies[] = {"-----------", "--b\n", "Content-X:\n", "\n\n\n\n",
                                         "<a><a/></a>"};

    set("ecscf.privacy=honour\necscf.cpc=yes\necscf.bgcf=sip:bgcf\nlrf.location=contact_value");
    EACH (lines, i) {
        const char *line = format(lines[i][0], repeated(lines[i][1], 19000));

        new_call();
        route(located_invite(line));
        assert_action(FORWARD);
        respond(300, format("%sContact: <sip:b@p>\n", line));
        assert_action(FORWARD);
        respond(200, line);
        run_lrf(rig.request);
        assert_int_equal(rig.result->status, 300);
    }
    EACH (bodies, i) {
        new_call();
        route(request_with("INVITE", "tel:112",
                           format("Privacy: id\nContent-Type: multipart/mixed;boundary=%s\n",
                                  i ? "b" : repeated("-", 20000)),
                           format("--b\nContent-Type: application/pidf+xml%s\n%s",
                                  repeated("\n ", 8000), repeated(bodies[i], 18000))));
        assert_action(FORWARD);
    }
}
