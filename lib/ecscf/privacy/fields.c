/* The header fields and parameters that may go on. */
#include "ecscf/privacy/screen.h"

#include "additional/block.h"
#include "additional/chat.h"
#include "location/geolocation.h"

enum treatment {
    OPAQUE,    /* transactions, dialogs and routes depend on its every byte */
    DIALOG,    /* names a dialog, by what goes on in any case */
    LIST,      /* values with parameters, of which the listed ones and flags go on */
    PARTY,     /* From and To */
    ASSERTED,  /* unless identity is withheld */
    FREE_TEXT, /* unless the user is withheld, or it may give the caller away */
    CONTACT,
    CALL_INFO,
};

/* RFC 3840 and 3841, and those of TS 24.229 7.9. +sip.instance names the device. */
#define FEATURES                                                                                   \
    "q,expires,reg-id,methods,events,schemes,extensions,mobility,class,duplex,actor,language,"     \
    "priority,type,+g.3gpp.icsi-ref,+g.3gpp.iari-ref,+g.3gpp.accesstype,+sip.app-subtype,"         \
    "+sip.rendering"

#define NENA_PURPOSES "emergency-CallId,emergency-IncidentId,nena-CallId,nena-IncidentId"

/* clang-format off */
static const struct rule {
    const char *names;
    enum treatment treatment;
    const char *params;
} rules[] = {
    {"Via,Route,Record-Route,Call-ID,CSeq,RSeq,RAck,Content-Length,"
     "P-Charging-Vector,P-Charging-Function-Addresses",
     OPAQUE, NULL},
    {"Content-Type,Content-Encoding", OPAQUE, NULL}, /* parts.c has set them */
    {"Replaces,Join,Target-Dialog", DIALOG, "to-tag,from-tag,local-tag,remote-tag"},
    {"From,To", PARTY, "tag"},
    {"Contact", CONTACT, FEATURES},
    {"Call-Info", CALL_INFO, "purpose"},
    {"P-Asserted-Identity", ASSERTED, NULL},
    {"Subject,Organization,User-Agent,Server,In-Reply-To", FREE_TEXT, NULL},
    {"Max-Forwards,Max-Breadth,Expires,Min-Expires,Min-SE,Date,Timestamp,MIME-Version,Allow,"
     "Allow-Events,Supported,Require,Proxy-Require,Unsupported,Request-Disposition,Privacy,"
     "Priority,Priority-Verstat,Resource-Priority,Accept-Resource-Priority,Info-Package,Recv-Info,"
     "Refer-To,Refer-Sub,Answer-Mode,P-Early-Media,P-Preferred-Service,P-Asserted-Service,"
     "P-Visited-Network-ID,P-Debug-ID,Content-Language,Content-Transfer-Encoding,Content-ID,"
     "SIP-ETag,SIP-If-Match",
     LIST, ""},
    {"Accept,Accept-Encoding,Accept-Language", LIST, "q,sv,schemaversion"},
    {"Accept-Contact,Reject-Contact,Feature-Caps", LIST, FEATURES},
    {"Content-Disposition", LIST, DISPOSITION_PARAMS},
    {"Event", LIST, "id,call-id,to-tag,from-tag"},
    {"Reason", LIST, "cause,text"},
    {"Response-Source", LIST, "fe"},
    {"Retry-After", LIST, "duration"},
    {"Session-ID", LIST, "remote"},
    {"Session-Expires", LIST, "refresher"},
    {"Subscription-State", LIST, "expires,reason,retry-after"},
};
/* clang-format on */

static const struct rule *rule_for(struct text name)
{
    for (size_t i = 0; i < COUNT_OF(rules); i++)
        if (text_is_listed(header_long_name(name), rules[i].names))
            return &rules[i];
    return NULL;
}

/* Appends the parameters that may go on, and tells whether that is all of them. */
static bool add_params(const struct screen *screen, struct buffer *out, struct text params,
                       const char *allowed)
{
    bool all = true;

    for (struct param param; param_next(&params, &param);) {
        const bool is_flag = !text_find_char(param.whole, '=');
        const bool is_free = is_flag || text_is(param.name, "text");

        if ((is_flag || text_is_listed(param.name, allowed)) &&
            !(is_free ? may_give_away : plainly_gives_away)(screen, param.whole))
            BUFFER_ADD(out, TEXT(";"), param.whole);
        else
            all = false;
    }
    return all;
}

struct text screened_value(const struct screen *screen, struct text value, const char *allowed)
{
    struct buffer out = buffer_in(screen->arena);
    struct text params = value;
    struct text head = NO_TEXT;

    /* A user may well be called "info", which is also a method. */
    if (!list_next(&params, ';', &head) ||
        (text_find_char(head, '@') ? gives_away : plainly_gives_away)(screen, head))
        return NO_TEXT;
    buffer_add(&out, head);
    return add_params(screen, &out, params, allowed) ? value : buffer_text(&out);
}

static struct text screened_dialog(const struct screen *screen, struct text value,
                                   const char *allowed)
{
    struct buffer out = buffer_in(screen->arena);
    struct text params = value;

    buffer_add(&out, text_cut(&params, ';'));
    return add_params(screen, &out, params, allowed) ? value : buffer_text(&out);
}

/* What was dialled, without its parameters if they tell. Absent if it tells even so. */
static struct text screened_target(const struct screen *screen, struct text uri)
{
    if (!plainly_gives_away(screen, uri))
        return uri;

    const struct text bare = text_head(uri, text_find_any(uri, 0, ';', '?', '\0'));
    const struct uri parsed = uri_parse(uri);
    const bool lost_host = uri_is_sip(&parsed) && text_end(bare) < parsed.endpoint.host.at;
    const struct text rest = lost_host
                                 ? JOIN(screen->arena, bare, TEXT("@"),
                                        text_between(parsed.endpoint.host.at, parsed.params.at))
                                 : bare;

    return plainly_gives_away(screen, rest) ? NO_TEXT : rest;
}

void screen_request_uri(const struct screen *screen)
{
    const struct sip *sip = &screen->draft->sip;

    /* Within a dialog it is the PSAP's own Contact. */
    if (sip->status != 0 || sip_tag(sip, H_TO).length)
        return;

    const struct text uri = screened_target(screen, sip->uri);
    if (uri.at && !text_equal(uri, sip->uri))
        draft_set_uri(screen->draft, uri);
}

static bool may_free_text_go_on(const struct screen *screen, struct text text)
{
    return !screen->asked->user && !may_give_away(screen, text);
}

void screen_reason_phrase(const struct screen *screen)
{
    const struct sip *sip = &screen->draft->sip;

    if (sip->status && !may_free_text_go_on(screen, sip->reason))
        draft_reset_reason(screen->draft);
}

/* The tag identifies the dialog. The caller's own field is withhold()'s to make anonymous. */
static struct text screened_party(const struct screen *screen, const struct field *field)
{
    const struct text value = field->value;
    const struct address address = address_parse(value);
    const struct text params = address.params;
    struct buffer out = buffer_in(screen->arena);
    bool changed =
        field->header != screen->asked->callers_field &&
        (may_give_away(screen, address.display) || plainly_gives_away(screen, address.uri));

    if (changed) {
        const struct text uri = screened_target(screen, address.uri);

        buffer_add(&out, uri.at ? JOIN(screen->arena, TEXT("<"), uri, TEXT(">")) : TEXT(ANONYMOUS));
    } else {
        buffer_add(&out, params.length ? text_between(value.at, params.at) : value);
    }
    for (struct text item, rest = params; list_next(&rest, ';', &item);) {
        if (param_find(item, "tag").at)
            BUFFER_ADD(&out, TEXT(";"), item);
        else
            changed = true;
    }
    return changed ? buffer_text(&out) : value;
}

/* Requests must still find the caller, so host and port stay, and so do the URI's parameters with
 * which NATs are crossed. restore_target() puts the rest back. */
static struct text screened_contact(const struct screen *screen, struct text value,
                                    const char *allowed)
{
    const struct address address = address_parse(value);
    const struct uri uri = uri_parse(address.uri);
    const bool hides_user = screen->asked->user || screen->asked->header;
    const bool keeps_user = uri.user.length && !hides_user && !may_give_away(screen, uri.user);
    struct buffer out = buffer_in(screen->arena);
    bool same = !address.display.length && !uri.headers.at && (keeps_user || !uri.user.at);

    if (!uri_is_sip(&uri) || !uri.endpoint.valid)
        return NO_TEXT;
    BUFFER_ADD(&out, uri.scheme == SCHEME_SIPS ? TEXT("<sips:") : TEXT("<sip:"),
               keeps_user ? uri.user : NO_TEXT, keeps_user ? TEXT("@") : NO_TEXT,
               text_between(uri.endpoint.host.at, uri.params.at));
    for (struct text param, rest = uri.params; list_next(&rest, ';', &param);) {
        if (may_give_away(screen, param) || (!keeps_user && text_is(param, "user=phone")))
            same = false;
        else
            BUFFER_ADD(&out, TEXT(";"), param);
    }
    buffer_add_char(&out, '>');
    return add_params(screen, &out, address.params, allowed) && same ? value : buffer_text(&out);
}

/* What names a part goes with that part. Of other URIs only those go on that tie a chat or an
 * incident together, or lead to what a provider says of itself and of its service. */
static bool may_call_info_go_on(const struct screen *screen, struct text value)
{
    const struct address address = address_parse(value);
    const struct text purpose = param_find(address.params, "purpose");
    const struct text block = block_type_in(purpose);

    if (geolocation_part(screen->arena, value, &screen->draft->sip.body))
        return text_starts(purpose, DATA_PREFIX);
    if (text_starts(address.uri, "urn:"))
        return (is_chat_purpose(purpose) || text_is_listed(purpose, NENA_PURPOSES)) &&
               !plainly_gives_away(screen, address.uri);
    return uri_is_http(address.uri) && text_is_listed(block, "ProviderInfo,ServiceInfo") &&
           !gives_away(screen, address.uri);
}

static struct text screened_call_info(const struct screen *screen, struct text value,
                                      const char *allowed)
{
    const struct address address = address_parse(value);
    struct buffer out = buffer_in(screen->arena);

    if (!may_call_info_go_on(screen, value))
        return NO_TEXT;
    BUFFER_ADD(&out, TEXT("<"), address.uri, TEXT(">"));
    return add_params(screen, &out, address.params, allowed) && !address.display.length
               ? value
               : buffer_text(&out);
}

static struct text screened_list(const struct screen *screen, struct text list,
                                 const struct rule *rule)
{
    struct buffer out = buffer_in(screen->arena);
    bool changed = false;

    for (struct text value, rest = list; list_next(&rest, ',', &value);) {
        const struct text kept =
            rule->treatment == CONTACT     ? screened_contact(screen, value, rule->params)
            : rule->treatment == CALL_INFO ? screened_call_info(screen, value, rule->params)
                                           : screened_value(screen, value, rule->params);

        changed |= !text_equal(kept, value);
        if (kept.length)
            BUFFER_ADD(&out, out.length ? TEXT(", ") : TEXT(""), kept);
    }
    return !changed ? list : out.length ? buffer_text(&out) : NO_TEXT;
}

static struct text screened_field(const struct screen *screen, const struct field *field)
{
    const struct rule *rule = rule_for(field->name);

    if (!rule)
        return NO_TEXT;
    switch (rule->treatment) {
    case OPAQUE:
        return field->value;
    case DIALOG:
        return screened_dialog(screen, field->value, rule->params);
    case PARTY:
        return field == sip_next_field(&screen->draft->sip, field->header, NULL)
                   ? screened_party(screen, field)
                   : NO_TEXT;
    case ASSERTED:
        return screen->asked->identity ? NO_TEXT : field->value;
    case FREE_TEXT:
        return may_free_text_go_on(screen, field->value) ? field->value : NO_TEXT;
    case LIST:
    case CONTACT:
    case CALL_INFO:
        break;
    }
    return screened_list(screen, field->value, rule);
}

void screen_fields(const struct screen *screen)
{
    struct sip *sip = &screen->draft->sip;

    for (size_t i = 0; i < sip->count; i++)
        if (sip->fields[i].header != H_REMOVED)
            draft_replace(screen->draft, &sip->fields[i], screened_field(screen, &sip->fields[i]));
}
