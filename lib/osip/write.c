/* A message into a new osip_message_t, field by field.
 *
 * osip_message_clone() is not used: it copies the cached text of a message that was once printed,
 * which hides later edits and is cut at the first NUL of a binary body. */
#include "osip/bridge.h"
#include "osip/build.h"

static bool succeeded(struct builder *builder, int status)
{
    builder->failed |= status == OSIP_NOMEM;
    return status >= 0;
}

static const char *terminated(struct builder *builder, struct text text)
{
    const char *string = arena_copy(builder->arena, text).at;
    return string ? string : "";
}

/* In libosip2's memory, which a host may have its own allocator for. */
static char *osip_copy(struct builder *builder, struct text text)
{
    char *copy = osip_malloc(text.length + 1);

    builder->failed |= !copy;
    if (copy) {
        memcpy(copy, text.at ? text.at : "", text.length);
        copy[text.length] = '\0';
    }
    return copy;
}

/* libosip2 unescapes into C strings, and ends a URI at a raw angle bracket. */
static bool would_be_cut(struct text uri)
{
    return text_find(uri, TEXT("%00")) || text_find_char(uri, '>');
}

/* A URI that libosip2 refuses or would cut is kept as one string, as it keeps a tel URI. */
static osip_uri_t *make_uri(struct builder *builder, struct text text, bool parse)
{
    osip_uri_t *uri = NULL;

    if (parse && succeeded(builder, osip_uri_init(&uri))) {
        if (succeeded(builder, osip_uri_parse(uri, terminated(builder, text))))
            return uri;
        osip_uri_free(uri);
    }
    if (!succeeded(builder, osip_uri_init(&uri)))
        return NULL;
    uri->scheme = osip_copy(builder, text_cut(&text, ':'));
    uri->string = osip_copy(builder, text);
    return uri;
}

static void attach(struct builder *builder, const struct osip_kind *kind, void *value)
{
    void *member = (char *)builder->sip + kind->offset;

    if (kind->form == ONE && !*(void **)member)
        *(void **)member = value;
    else if (kind->form == ONE || !succeeded(builder, osip_list_add(member, value, -1)))
        kind->type->free(value);
}

static void add_opaque_address(struct builder *builder, const struct osip_kind *kind,
                               struct address parsed)
{
    osip_from_t *address;

    if (!succeeded(builder, osip_from_init(&address)))
        return;
    address->displayname = parsed.display.length ? osip_copy(builder, parsed.display) : NULL;
    address->url = make_uri(builder, parsed.uri, false);
    for (struct param param; param_next(&parsed.params, &param);) {
        struct text value = param.whole;
        osip_generic_param_t *copy;

        if (!succeeded(builder, osip_generic_param_init(&copy)))
            break;
        copy->gname = osip_copy(builder, text_trim(text_cut(&value, '=')));
        copy->gvalue = value.at ? osip_copy(builder, text_trim(value)) : NULL;
        if (!succeeded(builder, osip_list_add(&address->gen_params, copy, -1)))
            osip_generic_param_free(copy);
    }
    attach(builder, kind, address);
}

static void add_untyped(struct builder *builder, osip_list_t *list, struct text name,
                        struct text value)
{
    osip_header_t *header;

    if (!succeeded(builder, osip_header_init(&header)))
        return;
    header->hname = osip_copy(builder, name);
    header->hvalue = osip_copy(builder, value);
    if (!succeeded(builder, osip_list_add(list, header, -1)))
        osip_header_free(header);
}

static void add_typed(struct builder *builder, const struct osip_kind *kind, struct text value)
{
    const bool is_address = kind->type == &osip_address_type;
    const struct address address = is_address ? address_parse(value) : (struct address){0};

    if (!would_be_cut(address.uri) &&
        succeeded(builder, kind->set(builder->sip, terminated(builder, value))))
        return;
    if (text_find_char(address.uri, ':'))
        add_opaque_address(builder, kind, address);
    else
        add_untyped(builder, &builder->sip->headers, kind->name, value);
}

size_t build_field(struct builder *builder, struct text name, struct text value)
{
    const struct osip_kind *kind = osip_kinds;

    name = header_long_name(name);
    while (kind->set && !text_same(kind->name, name))
        kind++;
    if (!kind->set || value.length == 0) {
        add_untyped(builder, &builder->sip->headers, text_lower(builder->arena, name), value);
    } else if (kind->form == COMMA_LIST) {
        for (struct text item; list_next(&value, ',', &item);)
            add_typed(builder, kind, item);
    } else {
        add_typed(builder, kind, value);
    }
    return (size_t)(kind - osip_kinds);
}

static void add_field(struct builder *builder, const struct field *field)
{
    const struct osip_kind *kind = &osip_kinds[field->osip_kind];
    void *copy;

    if (field->osip && !field->edited && succeeded(builder, kind->type->clone(field->osip, &copy)))
        attach(builder, kind, copy);
    else
        build_field(builder, field->name, field->value);
}

static void add_part(struct builder *builder, const struct part *part)
{
    osip_body_t *body;
    struct text rest = part->headers;

    if (!succeeded(builder, osip_body_init(&body)))
        return;
    body->body = osip_copy(builder, part_as_sent(part));
    body->length = part_as_sent(part).length;
    for (struct text lines, name, value; part_next_header(&rest, &lines, &name, &value);)
        if (header_named(name) != H_CONTENT_TYPE || body->content_type ||
            !succeeded(builder, osip_body_set_contenttype(body, terminated(builder, value))))
            add_untyped(builder, body->headers, name, value);
    if (!succeeded(builder, osip_list_add(&builder->sip->bodies, body, -1)))
        osip_body_free(body);
}

/* libosip2 holds the outermost parts, and frames them itself by the boundary in Content-Type. */
static bool would_be_framed(const struct part *whole)
{
    return text_starts(whole->content_type, "multipart/") &&
           param_find(whole->content_type, "boundary").length;
}

void build_body(struct builder *builder, const struct body *body)
{
    struct part whole = body->parts[0];
    const bool framed = would_be_framed(&whole) && !whole.is_undecoded;

    if (framed)
        whole.coded = NO_TEXT;
    if (framed && body->unread) {
        struct splitter splitter = splitter_open(&whole);
        for (struct part part; splitter_next(&splitter, &part);)
            add_part(builder, &part);
    }
    for (size_t i = 1; framed && i < body->count; i += 1 + body->parts[i].descendants)
        add_part(builder, &body->parts[i]);
    if (builder->sip->bodies.nb_elt == 0)
        add_part(builder, &whole);
}

/* libosip2 cannot hold an encoded multipart. It gets the decoded parts, without the label of their
 * coding; or the bytes as they came, with a Content-Type that it does not look into. */
static void add_fields(struct builder *builder, const struct sip *sip)
{
    const struct part *whole = sip->body.count ? &sip->body.parts[0] : NULL;
    const bool is_decoded = whole && whole->coded.at && would_be_framed(whole);
    const bool is_opaque = whole && whole->is_undecoded && would_be_framed(whole);

    for (size_t i = 0; i < sip->count; i++) {
        const struct field *field = &sip->fields[i];
        const bool names_coding =
            field->header == H_CONTENT_ENCODING || field->header == H_CONTENT_TRANSFER_ENCODING;

        if (is_opaque && field->header == H_CONTENT_TYPE)
            add_untyped(builder, &builder->sip->headers, TEXT("content-type"), field->value);
        else if (field->header != H_REMOVED && field->name.length && !(is_decoded && names_coding))
            add_field(builder, field);
    }
}

void build_start_line(struct builder *builder, const struct sip *sip)
{
    builder->sip->status_code = sip->status;
    if (sip->status) {
        builder->sip->reason_phrase = osip_copy(builder, sip->reason);
    } else {
        builder->sip->sip_method = osip_copy(builder, sip->method);
        builder->sip->req_uri = make_uri(builder, sip->uri, !would_be_cut(sip->uri));
    }
}

emcsip_status sip_to_osip(struct arena *arena, const struct sip *sip, osip_message_t **out)
{
    struct builder builder = {.arena = arena};

    if (osip_message_init(&builder.sip) != OSIP_SUCCESS)
        return EMCSIP_ERR_MEMORY;
    builder.sip->sip_version = osip_copy(&builder, TEXT("SIP/2.0"));
    build_start_line(&builder, sip);
    add_fields(&builder, sip);
    if (sip->body.count)
        build_body(&builder, &sip->body);

    if (builder.failed || arena->failed) {
        osip_message_free(builder.sip);
        return EMCSIP_ERR_MEMORY;
    }
    *out = builder.sip;
    return EMCSIP_OK;
}

void osip_discard(osip_message_t *sip)
{
    if (sip)
        osip_message_free(sip);
}
