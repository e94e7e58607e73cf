/* The common types are printed here and not by libosip2, whose printers allocate for each piece and
 * leave unescaped some characters that its parser has unescaped. */
#include "osip/kinds.h"

#include "base/escape.h"

static void print_params(struct buffer *out, const osip_list_t *params)
{
    EACH_IN_OSIP_LIST (at, params) {
        const osip_generic_param_t *param = at->element;

        buffer_add_char(out, ';');
        buffer_add_string(out, param->gname);
        buffer_add_string(out, param->gvalue ? "=" : "");
        buffer_add_string(out, param->gvalue);
    }
}

static void print_uri_params(struct buffer *out, const osip_list_t *params, char first, char others,
                             const char *plain)
{
    EACH_IN_OSIP_LIST (at, params) {
        const osip_uri_param_t *param = at->element;

        buffer_add_char(out, first);
        buffer_add_escaped(out, text_of(param->gname), plain);
        buffer_add_string(out, param->gvalue ? "=" : "");
        buffer_add_escaped(out, text_of(param->gvalue), plain);
        first = others;
    }
}

static void print_host(struct buffer *out, const char *host, const char *port)
{
    const bool ipv6 = host && strchr(host, ':') && host[0] != '[';

    buffer_add_string(out, ipv6 ? "[" : "");
    buffer_add_string(out, host);
    buffer_add_string(out, ipv6 ? "]" : "");
    buffer_add_string(out, port ? ":" : "");
    buffer_add_string(out, port);
}

void osip_print_uri(struct buffer *out, const osip_uri_t *uri)
{
    buffer_add_string(out, uri->scheme ? uri->scheme : "sip");
    buffer_add_char(out, ':');
    if (uri->string) {
        buffer_add_string(out, uri->string);
        return;
    }
    if (uri->username) {
        buffer_add_escaped(out, text_of(uri->username), "&=+$,;/");
        buffer_add_string(out, uri->password ? ":" : "");
        buffer_add_escaped(out, text_of(uri->password), "&=+$,");
        buffer_add_char(out, '@');
    }
    print_host(out, uri->host, uri->port);
    print_uri_params(out, &uri->url_params, ';', ';', "[]/:&+$");
    print_uri_params(out, &uri->url_headers, '?', '&', "[]/?:+$");
}

static void print_address(struct buffer *out, const void *value)
{
    const osip_from_t *address = value;

    buffer_add_string(out, address->displayname); /* "*" if there is no URI */
    if (address->url) {
        buffer_add_string(out, address->displayname ? " <" : "<");
        osip_print_uri(out, address->url);
        buffer_add_char(out, '>');
    }
    print_params(out, &address->gen_params);
}

static void print_via(struct buffer *out, const void *value)
{
    const osip_via_t *via = value;

    BUFFER_ADD(out, TEXT("SIP/"), text_of(via->version), TEXT("/"), text_of(via->protocol),
               TEXT(" "));
    print_host(out, via->host, via->port);
    print_params(out, &via->via_params);
    if (via->comment)
        BUFFER_ADD(out, TEXT(" ("), text_of(via->comment), TEXT(")"));
}

static void print_call_id(struct buffer *out, const void *value)
{
    const osip_call_id_t *id = value;
    BUFFER_ADD(out, text_of(id->number), id->host ? TEXT("@") : NO_TEXT, text_of(id->host));
}

static void print_cseq(struct buffer *out, const void *value)
{
    const osip_cseq_t *cseq = value;
    BUFFER_ADD(out, text_of(cseq->number), TEXT(" "), text_of(cseq->method));
}

static void print_media(struct buffer *out, const void *value)
{
    const osip_content_type_t *media = value;

    BUFFER_ADD(out, text_of(media->type), media->subtype ? TEXT("/") : NO_TEXT,
               text_of(media->subtype));
    print_params(out, &media->gen_params);
}

static void print_word(struct buffer *out, const void *value)
{
    buffer_add_string(out, ((const osip_content_length_t *)value)->value);
}

static void print_coding(struct buffer *out, const void *value)
{
    const osip_accept_encoding_t *coding = value;

    buffer_add_string(out, coding->element);
    print_params(out, &coding->gen_params);
}

static void print_info(struct buffer *out, const void *value)
{
    const osip_call_info_t *info = value;

    buffer_add_string(out, info->element);
    print_params(out, &info->gen_params);
}

static void print_untyped(struct buffer *out, const void *value)
{
    buffer_add_string(out, ((const osip_header_t *)value)->hvalue);
}

struct text osip_part_headers(struct arena *arena, const osip_body_t *part)
{
    struct buffer out = buffer_in(arena);

    if (part->content_type)
        print_media(&out, part->content_type);
    if (part->headers) {
        EACH_IN_OSIP_LIST (at, part->headers) {
            const osip_header_t *header = at->element;
            BUFFER_ADD(&out, TEXT("\n"), text_of(header->hname), TEXT(":"),
                       text_of(header->hvalue));
        }
    }
    return buffer_text(&out);
}

#define PRINTED_BY_OSIP(name, osip)                                                                \
    static void print_##name(struct buffer *out, const void *value)                                \
    {                                                                                              \
        char *text = NULL;                                                                         \
        if (osip##_to_str(value, &text) == OSIP_NOMEM)                                             \
            out->arena->failed = true;                                                             \
        buffer_add_string(out, text);                                                              \
        osip_free(text);                                                                           \
    }

PRINTED_BY_OSIP(challenge, osip_www_authenticate)
PRINTED_BY_OSIP(credentials, osip_authorization)
PRINTED_BY_OSIP(proof, osip_authentication_info)

/* Defines osip_NAME_type from print_NAME and libosip2's functions for that type. */
#define OSIP_TYPE(linkage, name, osip)                                                             \
    static int clone_##name(const void *value, void **copy)                                        \
    {                                                                                              \
        osip##_t *typed = NULL;                                                                    \
        const int status = osip##_clone(value, &typed);                                            \
        *copy = typed;                                                                             \
        return status;                                                                             \
    }                                                                                              \
    static void free_##name(void *value)                                                           \
    {                                                                                              \
        osip##_free(value);                                                                        \
    }                                                                                              \
    linkage struct osip_type osip_##name##_type = {print_##name, clone_##name, free_##name}

OSIP_TYPE(const, address, osip_from);
OSIP_TYPE(const, media, osip_content_type);
OSIP_TYPE(static const, via, osip_via);
OSIP_TYPE(static const, call_id, osip_call_id);
OSIP_TYPE(static const, cseq, osip_cseq);
OSIP_TYPE(static const, word, osip_content_length);
OSIP_TYPE(static const, coding, osip_accept_encoding);
OSIP_TYPE(static const, info, osip_call_info);
OSIP_TYPE(static const, challenge, osip_www_authenticate);
OSIP_TYPE(static const, credentials, osip_authorization);
OSIP_TYPE(static const, proof, osip_authentication_info);
OSIP_TYPE(static const, untyped, osip_header);

/* clang-format off */
#define KIND(name, header, member, form, type, setter) \
    {TEXT_INIT(name), H_##header, offsetof(osip_message_t, member), form, &osip_##type##_type, \
     osip_message_set_##setter}

const struct osip_kind osip_kinds[] = {
    KIND("Via", VIA, vias, COMMA_LIST, via, via),
    KIND("Record-Route", RECORD_ROUTE, record_routes, COMMA_LIST, address, record_route),
    KIND("Route", ROUTE, routes, COMMA_LIST, address, route),
    KIND("From", FROM, from, ONE, address, from),
    KIND("To", TO, to, ONE, address, to),
    KIND("Call-ID", CALL_ID, call_id, ONE, call_id, call_id),
    KIND("CSeq", CSEQ, cseq, ONE, cseq, cseq),
    KIND("Contact", CONTACT, contacts, COMMA_LIST, address, contact),
    KIND("Accept", ACCEPT, accepts, COMMA_LIST, media, accept),
    KIND("Accept-Encoding", OTHER, accept_encodings, COMMA_LIST, coding, accept_encoding),
    KIND("Accept-Language", OTHER, accept_languages, COMMA_LIST, coding, accept_language),
    KIND("Alert-Info", OTHER, alert_infos, COMMA_LIST, info, alert_info),
    KIND("Allow", OTHER, allows, COMMA_LIST, word, allow),
    KIND("Authentication-Info", OTHER, authentication_infos, LIST, proof,
         authentication_info),
    KIND("Authorization", OTHER, authorizations, LIST, credentials, authorization),
    KIND("Call-Info", CALL_INFO, call_infos, COMMA_LIST, info, call_info),
    KIND("Error-Info", OTHER, error_infos, COMMA_LIST, info, error_info),
    KIND("Proxy-Authenticate", OTHER, proxy_authenticates, LIST, challenge,
         proxy_authenticate),
    KIND("Proxy-Authentication-Info", OTHER, proxy_authentication_infos, LIST, proof,
         proxy_authentication_info),
    KIND("Proxy-Authorization", OTHER, proxy_authorizations, LIST, credentials,
         proxy_authorization),
    KIND("WWW-Authenticate", OTHER, www_authenticates, LIST, challenge, www_authenticate),
    KIND("MIME-Version", OTHER, mime_version, ONE, word, mime_version),
    KIND("Content-Encoding", CONTENT_ENCODING, content_encodings, COMMA_LIST, word, content_encoding),
    KIND("Content-Type", CONTENT_TYPE, content_type, ONE, media, content_type),
    KIND("Content-Length", CONTENT_LENGTH, content_length, ONE, word, content_length),
    {{NULL, 0}, H_OTHER, offsetof(osip_message_t, headers), LIST, &osip_untyped_type, NULL},
};
/* clang-format on */
