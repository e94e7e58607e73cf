/* Bodies in gzip, deflate, base64 and quoted-printable. */
#include "sip/bytes.h"

#include "sip/body_edit.h"

#define PIDF_LINE "Content-Type: application/pidf+xml\n"

static void assert_located(const char *lines, struct text body, const char *warning)
{
    const emcsip_message *request = carrying("INVITE", lines, body);

    assert_int_equal(facts_of(request)->location_count, 1);
    assert_true(rig.result->facts->locations[0]->position.lon == 16.3);
    if (warning)
        assert_contains(warnings(), warning);
    else
        assert_string_equal(warnings(), "");
    assert_same_bytes(body_of(request), body);
}

static void assert_unread(const char *lines, struct text body, const char *warning)
{
    route(carrying("INVITE", lines, body));
    assert_action(FORWARD);
    assert_int_equal(rig.result->facts->location_count, 0);
    assert_contains(warnings(), warning);
    assert_same_bytes(body_of(sent()), body);
}

CASE(a_compressed_body_is_read_under_either_label)
{
    static const char *const labels[] = {"Content-Encoding: gzip\n", "e: Deflate\n",
                                         "Content-Encoding: identity, x-gzip\n"};
    static const enum wrapping wrappings[] = {GZIP, ZLIB, BARE_DEFLATE};

    EACH (labels, l) {
        EACH (wrappings, w) {
            assert_located(format("%s" MULTIPART, labels[l]),
                           compressed(PARTS(SDP_PART, PIDF_PART), wrappings[w]), NULL);
            assert_located(MULTIPART,
                           PARTS(part_of(format("%s" PIDF_LINE, labels[l]),
                                         compressed(TEXT(CALLER_PIDF), wrappings[w]))),
                           NULL);
        }
    }
}

CASE(codings_are_undone_last_first)
{
    const struct text pidf = TEXT(CALLER_PIDF);
    const struct text gzipped = compressed(pidf, GZIP);

    assert_located("Content-Transfer-Encoding: base64\nContent-Encoding: gzip\n" PIDF_LINE,
                   in_base64(gzipped), NULL);
    assert_located("Content-Encoding: gzip\nContent-Encoding: base64, deflate\n" PIDF_LINE,
                   compressed(in_base64(gzipped), ZLIB), NULL);
    assert_located("Content-Encoding: gzip\n" PIDF_LINE,
                   CAT(compressed(text_head(pidf, 99), GZIP), compressed(text_skip(pidf, 99), GZIP),
                       TEXT("\r\n")),
                   NULL);
}

CASE(transfer_encodings_need_no_zlib)
{
    const struct text pidf = TEXT(CALLER_PIDF);

    assert_located(MULTIPART,
                   PARTS(part_of(PIDF_LINE "Content-Transfer-Encoding: BASE64\n", in_base64(pidf))),
                   NULL);
    assert_located("Content-Transfer-Encoding: base64\n" PIDF_LINE,
                   CAT(in_base64(text_head(pidf, 100)), in_base64(text_skip(pidf, 100))), NULL);
    assert_located(MULTIPART,
                   PARTS(part_of(PIDF_LINE "Content-Transfer-Encoding: quoted-printable\n",
                                 TEXT(PIDF(POINT("48.2=201=\r\n6=2e= \t\n3")) "<!-- a=z -->="))),
                   NULL);
    assert_located("Content-Transfer-Encoding: binary\nContent-Encoding: identity\n" PIDF_LINE,
                   pidf, NULL);
}

CASE(a_wrong_or_missing_label_gives_a_warning)
{
    const struct text pidf = TEXT(CALLER_PIDF);

    assert_located("Content-Encoding: gzip\n" MULTIPART, PARTS(PIDF_PART), "is not so encoded");
    assert_located("Content-Encoding: UTF-8\n" PIDF_LINE, pidf, "is not so encoded");
    assert_located("Content-Transfer-Encoding: base64\n" PIDF_LINE, pidf, "is not so encoded");
    assert_located(PIDF_LINE, in_base64(pidf), "base64 is not labelled");
    assert_located("Content-Type: application/sdp\n", pidf, NULL);
    assert_located("Content-Type: application/sdp\n", PARTS(SDP_PART, PIDF_PART), "badly framed");
    assert_located(MULTIPART, pidf, "without any part");
    assert_located(MULTIPART, compressed(PARTS(PIDF_PART), GZIP), "gzip is not labelled");
    assert_located("Content-Encoding: br\n" PIDF_LINE, compressed(pidf, GZIP), NULL);
}

CASE(an_indented_body_is_read_as_it_was_meant)
{
    const emcsip_message *request =
        carrying("INVITE", MULTIPART,
                 with_crlf("\n\t --b\n\t " PIDF_LINE "\t Content-ID: <a@b>\n\t " CALLER_PIDF
                           "\n\t --b\n\t Content-Type: application/sdp\n\t v=0\ns=-\n\t --b--"));

    assert_int_equal(facts_of(request)->location_count, 1);
    assert_contains(warnings(), "badly framed");
    assert_same_bytes(part_in(request, "application/sdp"), TEXT("v=0\r\ns=-"));
}

CASE(what_cannot_be_decoded_is_passed_on_with_the_cause)
{
    assert_unread("Content-Encoding: br\n" MULTIPART, TEXT("\x1B\x02\x01"), "not supported");
    assert_unread("Content-Encoding: a, b, c, d, e\n" PIDF_LINE, TEXT("x"), "more than 4 codings");
    assert_unread(MULTIPART,
                  PARTS(part_of("Content-Encoding: br\n" MULTIPART, TEXT("\1")),
                        part_of("e: gzip\n", NO_TEXT)),
                  "not supported");
#ifdef HAVE_ZLIB
    const struct text whole = compressed(PARTS(PIDF_PART), GZIP);

    assert_unread("Content-Encoding: gzip\n" MULTIPART, text_head(whole, whole.length - 9),
                  "cut short");
    assert_unread("Content-Encoding: gzip\n" MULTIPART,
                  CAT(text_head(whole, whole.length - 8), filler('x', 8)), "damaged");
#else
    assert_unread("Content-Encoding: gzip\n" MULTIPART, TEXT("\x1F\x8B\x08"), "without zlib");
#endif
}

CASE(an_untouched_body_leaves_as_it_came)
{
    const struct text optional =
        part_of(PIDF_LINE "Content-Disposition: render;handling=optional\n", TEXT(CALLER_PIDF));
    const struct text body = compressed(PARTS(SDP_PART, optional), GZIP);

    route(carrying("INVITE", "Geolocation-Routing: yes\nContent-Encoding: gzip\n" MULTIPART, body));
    assert_int_equal(rig.locations_seen, 1);
    assert_header("Content-Encoding", "gzip");
    assert_same_bytes(body_of(sent()), body);
}

static const emcsip_message *with_part_added(const emcsip_message *request)
{
    struct arena arena = {0};
    struct draft draft = {.arena = &arena};
    struct edit_list edits;

    draft_copy(&draft, request);
    assert_true(draft_add_part(&draft, &(struct part){.content = TEXT("hello"),
                                                      .content_type = TEXT("text/plain"),
                                                      .id = TEXT("h@b")}));
    draft_make_location_optional(&draft);

    const struct text bytes = draft_write(&draft, &edits);
    const emcsip_message *message = wire(bytes.at, bytes.length);
    arena_free(&arena);
    assert_null(emcsip_message_header(message, "Content-Encoding", 0, NULL));
    assert_same_bytes(part_in(message, "application/sdp"), TEXT(SDP_CRLF));
    assert_same_bytes(part_in(message, "text/plain"), TEXT("hello"));
    return message;
}

CASE(an_edited_body_leaves_decoded_and_its_parts_as_they_came)
{
    const struct text coded = in_base64(TEXT(CALLER_PIDF));
    const struct text part = part_of(PIDF_LINE "Content-Transfer-Encoding: base64\n", coded);
    const emcsip_message *edited = with_part_added(carrying(
        "INVITE", "Content-Encoding: gzip\n" MULTIPART, compressed(PARTS(SDP_PART, part), GZIP)));

    assert_same_bytes(part_in(edited, "application/pidf+xml"), coded);
    assert_int_equal(facts_of(edited)->location_count, 1);
    edited = with_part_added(carrying("INVITE", "Content-Encoding: gzip\nc: application/sdp\n",
                                      compressed(TEXT(SDP_CRLF), GZIP)));
    assert_lacks(body_of(edited).at, "gzip");
}

CASE(a_host_can_walk_the_decoded_parts)
{
    const emcsip_message *request =
        carrying("INVITE", MULTIPART,
                 PARTS(part_of("Content-Type: image/png;x=1\nContent-Encoding: br\n", TEXT("\1")),
                       part_of(PIDF_LINE "Content-Transfer-Encoding: base64\nContent-ID: <a@b>\n"
                                         "Content-Disposition: render\n",
                               in_base64(TEXT(CALLER_PIDF)))));
    emcsip_part part = EMCSIP_PART_INIT;

    assert_true(emcsip_message_part_at(request, 0, &part));
    assert_same_bytes(((struct text){part.type, part.type_length}), TEXT("image/png"));
    assert_true(part.is_undecoded && !part.is_location && !part.content_id);
    assert_true(emcsip_message_part_at(request, 1, &part));
    assert_same_bytes(((struct text){part.content, part.content_size}), TEXT(CALLER_PIDF));
    assert_same_bytes(((struct text){part.content_id, part.content_id_length}), TEXT("a@b"));
    assert_same_bytes(((struct text){part.disposition, part.disposition_length}), TEXT("render"));
    assert_true(part.is_location && !part.is_undecoded);
    assert_false(emcsip_message_part_at(request, 2, &part));
    assert_false(emcsip_message_part_at(request, 0, &(emcsip_part){0}));
}

CASE(a_saved_message_keeps_its_compressed_bytes)
{
    const struct text body = compressed(PARTS(SDP_PART, PIDF_PART), ZLIB);
    const struct text saved =
        CAT(TEXT("INVITE tel:112 SIP/2.0\ne: deflate\n" MULTIPART "\n"), body);
    emcsip_message *message;

    assert_ok(emcsip_message_from_text(saved.at, saved.length, &message, NULL));
    assert_same_bytes(body_of(message), body);
    assert_int_equal(facts_of(message)->location_count, 1);
    emcsip_message_free(message);
}
