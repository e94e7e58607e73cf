#include "directory/sources/terms.h"

#include "directory/sources/dates.h"

#define UNASKED "no emergency call asks for %.*s"

/* The names in a table and in NENA's layers, then others that are met. A shapefile cuts them to ten
 * letters. */
static const struct {
    const char *proper;
    const char *aliases;
} term_names[TERM_COUNT] = {
    [TERM_URI] = {"uri", "serviceuri sipuri psapuri"},
    [TERM_SERVICE] = {"service", "serviceurn"},
    [TERM_IBCF] = {"ibcf", ""},
    [TERM_REQUEST_URI] = {"request_uri", "requesturi"},
    [TERM_EFFECTIVE] = {"effective", "effectivedate effectived validfrom"},
    [TERM_EXPIRE] = {"expire", "expires expiredate expiry expirydate expiration expirationdate "
                               "validto validuntil"},
    [TERM_UPDATED] = {"updated", "dateupdate dateupdated"},
    [TERM_NAME] = {"name", "dsplayname displayname displaynam psapname"},
    [TERM_DIAL_STRING] = {"service_number", "servicenum servicenumber"},
};

const char *term_name(enum term term)
{
    return term_names[term].proper;
}

bool heading_is_among(struct text heading, const char *names)
{
    char letters[32];
    size_t length = 0;

    for (size_t i = 0; i < heading.length && length < sizeof letters; i++)
        if (!is_one_of(heading.at[i], " _-"))
            letters[length++] = heading.at[i];
    for (struct text rest = text_of(names), name; text_next_item(&rest, ' ', &name);)
        if (text_same(name, (struct text){letters, length}))
            return true;
    return false;
}

enum naming term_naming(enum term term, struct text heading)
{
    if (text_is(heading, term_names[term].proper))
        return NAMING_PROPER;
    return heading_is_among(heading, term_names[term].aliases) ? NAMING_ALIAS : NAMING_NONE;
}

static bool is_yes(struct text text)
{
    return text_is(text, "yes") || text_is(text, "true") || text_is(text, "1");
}

static bool is_yes_or_no(struct text text)
{
    return text.length == 0 || is_yes(text) || text_is(text, "no") || text_is(text, "false") ||
           text_is(text, "0");
}

static emcsip_status check_uri(const struct loader *loader, struct text uri)
{
    struct arena scratch = {0};
    const char *copy = arena_copy(&scratch, uri).at;
    const bool failed = scratch.failed;
    const bool valid = emcsip_psap_uri_is_valid(copy);

    arena_free(&scratch);
    if (failed)
        return EMCSIP_ERR_MEMORY;
    return valid ? EMCSIP_OK
                 : loader_refuse(loader, "\"%.*s\" is not a sip, sips or tel URI", QUOTED(uri));
}

static emcsip_status check_all_but_uri(const struct loader *loader, const struct terms *terms)
{
    struct folded folded;

    if (terms->of[TERM_URI].length == 0)
        return loader_refuse(loader, "the PSAP's URI is missing");
    if (!service_labels(terms->of[TERM_SERVICE], &folded).at)
        return loader_refuse(loader, "\"%.*s\" is not a service URN such as urn:service:sos.fire",
                             QUOTED(terms->of[TERM_SERVICE]));
    if (!is_yes_or_no(terms->of[TERM_IBCF]))
        return loader_refuse(loader, "ibcf is \"%.*s\", not yes or no",
                             QUOTED(terms->of[TERM_IBCF]));
    return EMCSIP_OK;
}

emcsip_status terms_check(const struct loader *loader, const struct terms *terms)
{
    const emcsip_status status = check_all_but_uri(loader, terms);

    return status == EMCSIP_OK ? check_uri(loader, terms->of[TERM_URI]) : status;
}

emcsip_status target_keep(struct loader *loader, struct text uri, struct text labels,
                          const struct details *details, struct target *target)
{
    struct collection *collection = &loader->collection;

    target->uri = name_set_add(&collection->uris, uri);
    target->service = name_set_add(&collection->services, labels);
    if (details->effective_ms != SINCE_EVER || details->expire_ms != EMCSIP_NEVER)
        target->flags |= TARGET_IS_DATED;
    return (target->uri || !uri.length) && (target->service || !labels.length) &&
                   collection_add_details(collection, details, &target->details)
               ? EMCSIP_OK
               : EMCSIP_ERR_MEMORY;
}

static struct details plain_details(struct loader *loader, struct text name)
{
    return (struct details){.effective_ms = SINCE_EVER,
                            .expire_ms = EMCSIP_NEVER,
                            .source = loader->at.input->name_number,
                            .name = loader_text(loader, name)};
}

struct target terms_unused(struct loader *loader, struct text uri, struct text name)
{
    const struct details details = plain_details(loader, name.length ? name : uri);
    struct target target = {0};

    loader->arena.failed |= target_keep(loader, NO_TEXT, NO_TEXT, &details, &target) != EMCSIP_OK;
    return target;
}

/* An entry whose date cannot be read stays in force, since a call with no PSAP is the worse risk.
 */
static void read_date(struct loader *loader, const struct terms *terms, enum term term, int64_t *ms)
{
    if (!dates_read(terms->of[term], ms))
        loader_warn(loader, "%s \"%.*s\" is ignored; write a date as 2030-12-31T00:00:00Z",
                    term_names[term].proper, QUOTED(terms->of[term]));
}

static uint32_t read_flags(struct loader *loader, const struct terms *terms)
{
    const struct text request_uri = terms->of[TERM_REQUEST_URI];

    if (!is_yes_or_no(request_uri))
        loader_warn(loader, "request_uri \"%.*s\" is ignored; write yes or no",
                    QUOTED(request_uri));
    return (is_yes(terms->of[TERM_IBCF]) ? TARGET_NEEDS_IBCF : 0U) |
           (is_yes(request_uri) ? TARGET_AS_REQUEST_URI : 0U);
}

static struct text served_by(const struct loader *loader, struct text labels)
{
    for (size_t i = 0; i < loader->layer_count; i++)
        if (text_equal(loader->layers[i].labels, labels))
            return loader->layers[i].serves;
    return labels;
}

static bool is_asked_for(struct text labels)
{
    return service_tree_of(labels) != TREE_OTHER;
}

/* An emergency service has the IETF's name, however it was written. */
static uint32_t keep_urn(struct loader *loader, struct text written, struct text labels)
{
    static const char ietf[] = "urn:service:";
    char urn[sizeof ietf + MAX_FOLDED_LENGTH];
    struct folded folded;

    if (!is_asked_for(labels) && text_starts(written, "urn:") && fold_name(written, &folded).at)
        return loader_text(loader, (struct text){folded.bytes, folded.length});
    labels = labels.length ? labels : TEXT("sos");
    memcpy(urn, ietf, sizeof ietf - 1);
    memcpy(urn + sizeof ietf - 1, labels.at, labels.length);
    return loader_text(loader, (struct text){urn, sizeof ietf - 1 + labels.length});
}

static void warn_of_unasked(struct loader *loader, struct text written, struct text labels)
{
    static const char *const responders[][2] = {{"responder.fire", "sos.fire"},
                                                {"responder.police", "sos.police"},
                                                {"responder.ems", "sos.ambulance"},
                                                {"responder.psap", "sos"}};

    for (size_t i = 0; i < COUNT_OF(responders); i++)
        if (text_is(labels, responders[i][0])) {
            loader_warn(loader,
                        UNASKED "; if this layer is to serve %s, add a CSV source with the header "
                                "\"layer,serves\" and the row \"%s,%s\"",
                        QUOTED(written), responders[i][1], responders[i][0], responders[i][1]);
            return;
        }
    loader_warn(loader,
                UNASKED ", which is not under urn:service:sos; a CSV source with the header "
                        "\"layer,serves\" can say which service it is to serve",
                QUOTED(written));
}

emcsip_status terms_keep(struct loader *loader, const struct terms *terms, struct target *target)
{
    struct collection *collection = &loader->collection;
    const size_t known_uris = collection->uris.chars.count;
    const size_t known_services = collection->services.chars.count;
    const struct text uri = terms->of[TERM_URI];
    const struct text written = terms->of[TERM_SERVICE];
    emcsip_status status = check_all_but_uri(loader, terms);

    if (status != EMCSIP_OK)
        return status;

    struct folded folded;
    const struct text labels = served_by(loader, service_labels(written, &folded));
    struct details details = plain_details(loader, terms->of[TERM_NAME]);

    details.urn = keep_urn(loader, written, labels);
    details.dial_string = loader_text(loader, terms->of[TERM_DIAL_STRING]);
    read_date(loader, terms, TERM_EFFECTIVE, &details.effective_ms);
    read_date(loader, terms, TERM_EXPIRE, &details.expire_ms);
    (void)dates_read(terms->of[TERM_UPDATED], &details.updated_ms);
    target->flags = read_flags(loader, terms);
    status = target_keep(loader, uri, labels, &details, target);
    if (status != EMCSIP_OK)
        return status;
    if (target->uri >= known_uris &&
        !emcsip_psap_uri_is_valid(collection->uris.chars.items + target->uri))
        return check_uri(loader, uri);

    if (!is_asked_for(labels)) {
        if (target->service >= known_services)
            warn_of_unasked(loader, written, labels);
        loader_note(loader, target, UNASKED, QUOTED(written));
    }
    if (details.expire_ms <= details.effective_ms) {
        loader_warn(loader, "it expires before it takes effect");
        loader_note(loader, target, "it expires before it takes effect");
    }
    return EMCSIP_OK;
}
