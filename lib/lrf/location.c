/* The five ways to return a location: 5.12.2 items 5 and 6, and Geolocation in the 300 itself. */
#include "lrf/lrf.h"

#include "base/date.h"
#include "base/hash.h"
#include "ims/number.h"
#include "sip/body_edit.h"

/* The Contacts may take this much of a message that the E-CSCF still has to read. */
enum { MOST_CONTACT_BYTES = EMCSIP_MAX_MESSAGE_SIZE * 3 / 4 };

static const char *const other_form = "policy does not ask for this form";
static const char *const no_location = "the LRF has no location for the caller";

struct text location_url_of(struct arena *arena, const emcsip_policy *policy, struct text token)
{
    const struct text template = policy->lrf.location_url;
    const struct text placeholder = TEXT(TOKEN_PLACEHOLDER);
    const char *at = text_find(template, placeholder);

    return JOIN(arena, text_between(template.at, at), token,
                text_between(at + placeholder.length, text_end(template)));
}

/* Without a pool to count calls, they differ only by their requests. */
static uint64_t call_digest(const struct lrf_run *run)
{
    const struct call_record *call = &run->call;
    const struct text texts[] = {call->caller.uri, call->caller.from, call->caller.contact};
    uint64_t digest = call->transaction + (run->pool ? run->pool->changes : 0);

    for (size_t i = 0; i < COUNT_OF(texts); i++)
        digest = hash_digest(digest, texts[i]);
    return digest;
}

/* Anyone who has the URL can read the location, so its token has 128 bits. */
static struct text location_url(struct lrf_run *run)
{
    if (!run->call.token.length)
        run->call.token = secret_for(run, call_digest(run));
    run->base.result->location_token = run_keep(&run->base, run->call.token);
    return location_url_of(run->base.arena, run->base.policy, run->call.token);
}

static struct text location_reference(struct lrf_run *run)
{
    return JOIN(run->base.arena, TEXT("<"), location_url(run), TEXT(">"));
}

/* The host's document goes as it is, with any extensions. The caller's own is written afresh, since
 * handsets send documents that break the schema, and the original travels in the request anyway. */
static struct text location_object(struct lrf_run *run)
{
    const struct location_info *location_info = &run->location_info;
    const size_t count =
        location_info->from_host ? location_info->from_host : location_info->locations.count;
    struct buffer out = buffer_in(run->base.arena);

    if (location_info->from_host && text_is_utf8(location_info->best_document) &&
        !text_find_char(location_info->best_document, '\0'))
        return location_info->best_document;
    /* The E-CSCF has not seen it, and so would take it for one that the network determined. */
    if (!location_info->from_host && location_info->fetched.at)
        return NO_TEXT;
    if (count)
        pidf_write(&out, run->call.caller.uri, location_info->locations.items, count, NULL);
    return buffer_text(&out);
}

/* 5.12.2 item 5, with what RFC 4483 makes mandatory. */
struct outcome return_external_body(struct lrf_run *run)
{
    struct arena *arena = run->base.arena;

    if (run->base.policy->lrf.location != LOCATION_EXTERNAL_BODY)
        return skipped(other_form);

    draft_set_body(&run->base.draft,
                   JOIN(arena, TEXT("message/external-body;access-type=\"URL\";expiration=\""),
                        date_for_sip(arena, earlier(run->call.expires_ms, LATEST_TIME_MS)),
                        TEXT("\";URL=\""), location_url(run), TEXT("\"")),
                   TEXT("Content-Type: " PIDF_TYPE "\r\n"
                        "Content-Disposition: render;handling=optional\r\n\r\n"));
    return applied("a message/external-body has the location's URL");
}

static struct outcome put_in_response(struct lrf_run *run, struct text value, const char *what)
{
    draft_set(&run->base.draft, H_GEOLOCATION, value);
    draft_set(&run->base.draft, H_GEOLOCATION_ROUTING, TEXT("yes"));
    return applied(what);
}

static struct outcome put_value_in_response(struct lrf_run *run, struct text pidf)
{
    return put_in_response(
        run, geolocation_attach(&run->base.draft, pidf, NO_TEXT, run->base.policy->domain),
        "the body of the 300 has the location");
}

/* The received body and the location object, as URI headers. Absent if they cannot be joined. */
static struct text headers_for_value(struct lrf_run *run, struct text pidf)
{
    struct draft onward = {.arena = run->base.arena};
    struct buffer headers = buffer_in(run->base.arena);

    draft_copy(&onward, run->message);
    const struct text cid = geolocation_attach(&onward, pidf, NO_TEXT, run->base.policy->domain);
    if (!cid.length || run->base.arena->failed)
        return NO_TEXT;
    uri_add_header(&headers, header_name(H_GEOLOCATION), cid);
    uri_add_header(&headers, header_name(H_CONTENT_TYPE), sip_value(&onward.sip, H_CONTENT_TYPE));
    if (sip_has(&onward.sip, H_CONTENT_ID))
        uri_add_header(&headers, header_name(H_CONTENT_ID), sip_value(&onward.sip, H_CONTENT_ID));
    uri_add_header(&headers, TEXT("body"), onward.sip.body.parts[0].content);
    return buffer_text(&headers);
}

static struct outcome put_in_contacts(struct lrf_run *run, struct text headers)
{
    bool any = false;

    for (size_t i = 0; i < run->contact_count; i++) {
        struct buffer *own = &run->contacts[i].headers;

        if (is_phone_uri(&run->contacts[i].uri))
            continue;
        uri_add_header(own, header_name(H_GEOLOCATION_ROUTING), TEXT("yes"));
        BUFFER_ADD(own, TEXT("&"), headers);
        any = true;
    }
    return any ? applied("each Contact on IP has the location") : skipped("no PSAP is on IP");
}

/* 5.12.2 item 6. */
struct outcome return_location_in_contacts(struct lrf_run *run)
{
    if (run->base.policy->lrf.location == LOCATION_CONTACT_REFERENCE) {
        struct buffer headers = buffer_in(run->base.arena);

        uri_add_header(&headers, header_name(H_GEOLOCATION), location_reference(run));
        return put_in_contacts(run, buffer_text(&headers));
    }
    if (run->base.policy->lrf.location != LOCATION_CONTACT_VALUE)
        return skipped(other_form);

    const struct text pidf = location_object(run);
    if (!pidf.length)
        return skipped(no_location);
    const struct text headers = headers_for_value(run, pidf);
    if (headers.length && headers.length * run->contact_count <= MOST_CONTACT_BYTES)
        return put_in_contacts(run, headers);

    warn(&run->base.warnings, EMCSIP_WARN_BODY,
         "the request's body is unreadable or too large for the Contacts; the location is returned "
         "in the body of the 300");
    return put_value_in_response(run, pidf);
}

/* This form is in a change request to 5.12.2, and not in the published standard. */
struct outcome return_location_in_header(struct lrf_run *run)
{
    if (run->base.policy->lrf.location == LOCATION_HEADER_REFERENCE)
        return put_in_response(run, location_reference(run), "Geolocation has the location's URL");
    if (run->base.policy->lrf.location != LOCATION_HEADER_VALUE)
        return skipped(other_form);

    const struct text pidf = location_object(run);
    return pidf.length ? put_value_in_response(run, pidf) : skipped(no_location);
}
