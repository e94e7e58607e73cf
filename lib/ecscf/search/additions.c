/* What is added for one attempt: for the LRF, from its 3xx (5.11.3 c to e), and by policy. */
#include "ecscf/ecscf.h"

#include "ims/number.h"

/* The LRF learns which dialog of the notifier's documents will hold its reference. */
struct outcome name_dialog(struct ecscf_run *run)
{
    struct draft *draft = &run->base.draft;

    draft_remove(draft, H_DIALOG_ID);
    if (!run->call.request.is_invite)
        return skipped("the request starts no dialog");
    draft_append(draft, H_DIALOG_ID, text_from_hex(run->base.arena, run->call.identity.id));
    return applied("Dialog-ID has the call's id");
}

/* The LRF ranks locations in the order of Geolocation, so on this leg alone the added one goes
 * first. Permission to route is given only where that overrules nobody. */
struct outcome give_lrf_location(struct ecscf_run *run)
{
    const struct location_info *info = &run->location_info;
    const emcsip_facts *facts = run->base.facts;
    struct draft *draft = &run->base.draft;

    if (!facts->location_count || (!info->from_host && !info->fetched.at))
        return skipped("the host has found no location");
    if (run->attempt.is_plain)
        return skipped("this LRF refused the added location");
    if (!facts->geolocation_routing &&
        (facts->location_count > info->from_host || facts->location_uri_count ||
         sip_has(&draft->sip, H_GEOLOCATION_ROUTING)))
        return skipped("the LRF could not route on it without routing on the caller's");

    const struct text cid =
        geolocation_attach(draft, info->best_document, NO_TEXT, run->base.policy->domain);
    if (!cid.length)
        return skipped("the body cannot take another part");
    draft_prepend(draft, H_GEOLOCATION,
                  with_source(run, cid,
                              is_networks_own(run, facts->locations[0]) ? EMCSIP_ORIGIN_HOST
                                                                        : EMCSIP_ORIGIN_CALLER));
    draft_set(draft, H_GEOLOCATION_ROUTING, TEXT("yes"));
    run->attempt.has_addition = true;
    return applied("the location that the host found goes to the LRF");
}

void recall_offer(struct ecscf_run *run)
{
    const struct text bytes = run->call.search.redirect;
    const struct target *target = &run->attempt.target;

    if (!bytes.length)
        return;
    if (emcsip_message_from_wire(bytes.at, bytes.length, &run->redirect, NULL) == EMCSIP_ERR_MEMORY)
        run->base.status = EMCSIP_ERR_MEMORY;
    if (run->redirect)
        run->offer = target->has_own_offer ? redirect_offer(&run->base, target->offer)
                                           : redirect_common_offer(&run->base, &run->redirect->sip);
}

static bool has_phone_number(struct texts identities)
{
    for (size_t i = 0; i < identities.count; i++) {
        const struct uri uri = uri_parse(address_parse(identities.items[i]).uri);

        if (is_phone_uri(&uri))
            return true;
    }
    return false;
}

/* 5.11.3 c: the PSAP quotes the reference when it asks the LRF where the caller is. A message of a
 * chat for which no LRF gave one has that of the messages before it. */
struct outcome assert_reference(struct ecscf_run *run)
{
    struct run *base = &run->base;
    struct texts identities = {0};

    if (run->redirect)
        identities = redirect_identities(base, &run->offer, &run->redirect->sip);
    else if (run->call.chat.reference.length)
        texts_add(base->arena, &identities,
                  JOIN(base->arena, TEXT("<"), run->call.chat.reference, TEXT(">")));
    if (identities.count == 0)
        return skipped("no LRF has given a reference identifier");
    if (run->call.caller.privacy)
        return skipped("the caller asked for privacy");
    if (run->tel_uri.at && !has_phone_number(identities))
        return skipped("the PSTN cannot carry this reference, so the caller's number stays");

    draft_set(&base->draft, H_P_ASSERTED_IDENTITY, identities.items[0]);
    for (size_t i = 1; i < identities.count; i++)
        draft_append(&base->draft, H_P_ASSERTED_IDENTITY, identities.items[i]);
    base->result->reference = run_keep(base, address_parse(identities.items[0]).uri);
    run->attempt.reference = text_of(base->result->reference);
    return applied("P-Asserted-Identity is the reference identifier");
}

static const char *why_not_to_add_location(const struct ecscf_run *run)
{
    if (!run->base.policy->ecscf.lrf_location)
        return "policy keeps the LRF's location out";
    if (run->call.caller.privacy)
        return "the caller asked for privacy";
    return run->attempt.is_plain ? "this PSAP refused the added location" : NULL;
}

/* RFC 6442 4.1 puts an added value last, and RFC 8787 names the network that determined it. */
static void add_geolocation(struct ecscf_run *run, struct text value, emcsip_origin origin)
{
    const struct address address = address_parse(value);
    struct values present = sip_values(&run->base.draft.sip, H_GEOLOCATION);

    for (struct text other; values_next(&present, &other);)
        if (text_equal(address_parse(other).uri, address.uri))
            return;
    draft_append(&run->base.draft, H_GEOLOCATION, with_source(run, value, origin));
    run->attempt.has_addition = true;
}

/* Adds the location objects, to the body if they are not there yet, and then the references. Tells
 * whether there was any. What the caller said about routing stands. */
static bool add_conveyed(struct ecscf_run *run, struct texts values, const struct body *body,
                         bool routing_allowed)
{
    struct draft *draft = &run->base.draft;
    const struct conveyed conveyed =
        geolocation_resolve(run->base.arena, values, body, &run->base.warnings);
    bool any = conveyed.references.count > 0;

    for (size_t i = 0; i < conveyed.part_count; i++) {
        const struct part *part = conveyed.parts[i];
        struct location_list read = {0};

        pidf_read(run->base.arena, part->content, &read, NULL, NULL, NULL);
        const bool is_sound = read.count && !read.was_mended;
        const struct text cid =
            is_sound ? geolocation_attach(draft, part->content, part->id, run->base.policy->domain)
                     : NO_TEXT;

        if (cid.length)
            add_geolocation(run, cid, origin_of_offered(run, part, &read));
        else
            warn(&run->base.warnings, EMCSIP_WARN_REDIRECT, "a location object of the 3xx %s",
                 is_sound ? "does not fit into the body" : "is unreadable or empty");
        any |= cid.length > 0;
    }
    for (size_t i = 0; i < conveyed.references.count && i < EMCSIP_MAX_CONTACTS; i++)
        add_geolocation(run, conveyed.references.items[i], EMCSIP_ORIGIN_LRF);
    if (any && routing_allowed && !sip_has(&draft->sip, H_GEOLOCATION_ROUTING))
        draft_set(draft, H_GEOLOCATION_ROUTING, TEXT("yes"));
    return any;
}

/* 5.11.3 d. */
struct outcome add_external_location(struct ecscf_run *run)
{
    const struct text url = redirect_external_url(&run->base, &run->redirect->sip);

    if (!url.at)
        return skipped("the 3xx has no message/external-body with a URL");
    if (why_not_to_add_location(run))
        return skipped(why_not_to_add_location(run));

    add_geolocation(run, JOIN(run->base.arena, TEXT("<"), url, TEXT(">")), EMCSIP_ORIGIN_LRF);
    return applied("Geolocation has the LRF's URL");
}

/* RFC 3261 8.1.3.4: a header that holds one value is overwritten, and any other is added to. */
static void add_uri_header(struct draft *draft, struct text name, struct text value)
{
    const enum header header = header_named(name);

    if (header == H_SUBJECT || header == H_PRIORITY || header == H_EXPIRES ||
        header == H_REPLY_TO || header == H_EVENT || header == H_SESSION_ID)
        draft_set(draft, header, value);
    else
        draft_append_named(draft, name, value);
}

/* 5.11.3 e. */
struct outcome apply_uri_headers(struct ecscf_run *run)
{
    const struct offer *offer = &run->offer;
    const bool has_location = offer->geolocations.count || offer->body.count;
    const char *why_not =
        has_location ? why_not_to_add_location(run) : "the Contact URI adds nothing";

    for (size_t i = 0; i < offer->names.count && i < offer->values.count; i++)
        add_uri_header(&run->base.draft, offer->names.items[i], offer->values.items[i]);
    if (why_not)
        return offer->names.count ? applied("the Contact's URI headers became header fields")
                                  : skipped(why_not);

    if (offer->body.count)
        replace_body(run);
    add_conveyed(run, offer->geolocations, &offer->body, text_is(offer->routing, "yes"));
    return applied("the Contact's location and other URI headers were applied");
}

/* The counterpart of 5.12.2 item 5, where the LRF puts Geolocation in the 3xx itself. */
struct outcome add_lrf_geolocation(struct ecscf_run *run)
{
    const struct sip *redirect = &run->redirect->sip;

    if (!sip_has(redirect, H_GEOLOCATION))
        return skipped("the 3xx has no Geolocation of its own");
    if (why_not_to_add_location(run))
        return skipped(why_not_to_add_location(run));
    if (!add_conveyed(run, sip_all(run->base.arena, redirect, H_GEOLOCATION), &redirect->body,
                      geolocation_routing(redirect) == ROUTING_ALLOWED))
        return skipped("the Geolocation of the 3xx is unusable");
    return applied("the location of the 3xx was added");
}

/* RFC 7852 4.1: whom the PSAP can ask about this call. It says nothing of the caller, so it comes
 * after privacy. A network must give an ID, and may use its domain as that (4.1.2). */
struct outcome add_provider_info(struct ecscf_run *run)
{
    struct run *base = &run->base;
    const struct provider_policy *policy = &base->policy->ecscf.provider;

    if (!policy->name.length)
        return skipped("policy names no provider");
    if (run->tel_uri.at || run->attempt.is_plain)
        return skipped("the PSAP is in the PSTN, or has refused an addition");

    const emcsip_provider_info provider = {
        .size = sizeof provider,
        .reference = JOIN(base->arena, text_from_hex(base->arena, run->call.identity.id), TEXT("@"),
                          base->policy->domain)
                         .at,
        .name = run_keep(base, policy->name),
        .type = run_keep(base, policy->type),
        .contact_uri = run_keep(base, policy->contact),
        .languages = run_keep(base, policy->languages),
        .id = run_keep(base, policy->id.length ? policy->id : base->policy->domain),
        .id_series = policy->id.length ? run_keep(base, policy->id_series) : "domain",
    };
    if (!additional_attach_provider(&base->draft, &provider))
        return skipped("the body cannot take another part");
    run->attempt.has_addition = true;
    return applied("Call-Info names the operator's ProviderInfo");
}
