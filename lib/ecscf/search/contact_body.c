/* 5.11.3 e: a body in the LRF's Contact, which replaces the caller's if nothing is lost by that. */
#include "ecscf/ecscf.h"

#include "sip/body_edit.h"

static bool same_lines(struct text a, struct text b)
{
    struct text first;
    struct text second;

    a = text_trim(a);
    b = text_trim(b);
    while (text_next_line(&a, &first))
        if (!text_next_line(&b, &second) || !text_equal(first, second))
            return false;
    return b.length == 0;
}

static bool body_holds(const struct body *body, const struct part *part)
{
    for (size_t i = 0; i < body->count; i++)
        if (text_same(body->parts[i].type, part->type) &&
            same_lines(body->parts[i].content, part->content))
            return true;
    return false;
}

/* Whether it has a location object, and each one gives a location. */
static bool is_located(struct arena *arena, const struct body *body)
{
    bool any = false;

    for (size_t i = 0; i < body->count; i++) {
        struct location_list read = {0};

        if (!body->parts[i].is_location)
            continue;
        pidf_read(arena, body->parts[i].content, &read, NULL, NULL, NULL);
        if (read.count == 0 || read.was_mended)
            return false;
        any = true;
    }
    return any;
}

static const char *why_not_to_replace_body(struct arena *arena, const struct body *old,
                                           const struct body *offered)
{
    const struct part *sdp = body_find_type(old, SDP_TYPE);
    size_t sdp_count = 0;

    if (offered->unread || offered->faulty || !offered->parts[0].content_type.length || old->unread)
        return "it cannot be read";
    for (size_t i = 0; i < offered->count; i++)
        sdp_count += text_is(offered->parts[i].type, SDP_TYPE);
    if (sdp ? !body_holds(offered, sdp) : sdp_count > 0)
        return "it does not have the caller's SDP";
    for (size_t i = 0; i < old->count; i++)
        sdp_count -= sdp_count && text_is(old->parts[i].type, SDP_TYPE);
    if (sdp_count)
        return "it has an SDP that is not the caller's";
    return is_located(arena, offered) ? NULL : "it has no location, or one that cannot be read";
}

static struct text unless_orphaned(void *data, struct text value)
{
    const struct ecscf_run *run = data;

    return geolocation_part(run->base.arena, value, &run->request->sip.body) &&
                   !geolocation_part(run->base.arena, value, &run->base.draft.sip.body)
               ? NO_TEXT
               : value;
}

/* The LRF may replace the caller's location. Anything else that it left out, an eCall's data for
 * instance, is put back. */
void replace_body(struct ecscf_run *run)
{
    const struct body *old = &run->request->sip.body;
    const struct body *offered = &run->offer.body;
    const char *fault = why_not_to_replace_body(run->base.arena, old, offered);
    struct draft *draft = &run->base.draft;

    if (fault) {
        warn(&run->base.warnings, EMCSIP_WARN_REDIRECT,
             "the Contact's body does not replace the caller's: %s", fault);
        return;
    }
    if (!offered->parts[0].is_multipart) /* a lone location object is added as a part */
        return;

    draft_set_body(draft, offered->parts[0].content_type, offered->parts[0].content);
    for (size_t i = 0; i < old->count; i++) {
        const struct part *part = &old->parts[i];

        if (!part->is_multipart && !part->is_location && !body_holds(offered, part) &&
            !draft_add_part(draft, part))
            warn(&run->base.warnings, EMCSIP_WARN_REDIRECT, "the caller's %.*s part was lost",
                 QUOTED(part->type));
    }
    draft_map_values(draft, H_GEOLOCATION, unless_orphaned, run);
    run->attempt.has_addition = true;
}
