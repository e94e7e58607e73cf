#include "base/xml.h"

#include "base/encoding.h"
#include "base/escape.h"
#include "base/xml_mend.h"

#include <emcsip/location.h>
#include <emcsip/message.h>

#include <libxml/parser.h>
#include <libxml/parserInternals.h>

struct reader {
    struct arena *arena;
    xmlParserCtxtPtr parser;
    emcsip_error *error;
    emcsip_status status;
    struct buffer text;
    size_t depth;
    struct xml_node *open[EMCSIP_MAX_XML_DEPTH + 1]; /* [0] stands for the document */
    struct xml_node *last_child[EMCSIP_MAX_XML_DEPTH + 1];
};

void xml_prepare(void)
{
    xmlInitParser();
}

static void stop(struct reader *reader, emcsip_status status, const char *why)
{
    if (reader->status == EMCSIP_OK)
        reader->status =
            fail(reader->error, status, (size_t)reader->parser->input->line, "%s", why);
    xmlStopParser(reader->parser);
}

static struct text copy_name(struct reader *reader, const xmlChar *name)
{
    return arena_copy(reader->arena, text_of((const char *)name));
}

/* libxml2 gives five pointers for each: name, prefix, namespace, value and end of value. */
static const struct xml_attribute *copy_attributes(struct reader *reader, const xmlChar **raw,
                                                   size_t count)
{
    struct xml_attribute *copies =
        count ? arena_alloc(reader->arena, count * sizeof *copies) : NULL;

    for (size_t i = 0; copies && i < count; i++, raw += 5) {
        const struct text value = text_between((const char *)raw[3], (const char *)raw[4]);
        copies[i].name = copy_name(reader, raw[0]);
        copies[i].value = arena_copy(reader->arena, text_trim(value));
    }
    return copies;
}

static void on_start(void *data, const xmlChar *name, const xmlChar *prefix, const xmlChar *space,
                     int space_count, const xmlChar **spaces, int attribute_count, int defaulted,
                     const xmlChar **attributes)
{
    struct reader *reader = data;
    (void)prefix, (void)space_count, (void)spaces, (void)defaulted;

    if (reader->depth == EMCSIP_MAX_XML_DEPTH) {
        stop(reader, EMCSIP_ERR_LIMIT, "the XML is deeper than the limit of 64 levels");
        return;
    }
    const struct xml_node value = {
        .name = copy_name(reader, name),
        .space = (uintptr_t)space, /* the parser keeps one copy of each name */
        .root_space = reader->depth ? NO_TEXT : copy_name(reader, space),
        .attributes = copy_attributes(reader, attributes, (size_t)attribute_count),
        .attribute_count = (size_t)attribute_count,
    };
    struct xml_node *node = arena_duplicate(reader->arena, &value, sizeof value);
    if (reader->arena->failed) {
        stop(reader, EMCSIP_ERR_MEMORY, "out of memory");
        return;
    }

    if (reader->last_child[reader->depth])
        reader->last_child[reader->depth]->next = node;
    else
        reader->open[reader->depth]->children = node;
    reader->last_child[reader->depth++] = node;
    reader->open[reader->depth] = node;
    reader->last_child[reader->depth] = NULL;
    reader->text.length = 0;
}

static void on_end(void *data, const xmlChar *name, const xmlChar *prefix, const xmlChar *space)
{
    struct reader *reader = data;
    (void)name, (void)prefix, (void)space;

    if (reader->status != EMCSIP_OK)
        return;
    struct xml_node *node = reader->open[reader->depth--];
    if (!node->children)
        node->text = arena_copy(reader->arena, text_trim(buffer_text(&reader->text)));
}

static void on_text(void *data, const xmlChar *bytes, int length)
{
    struct reader *reader = data;

    if (!reader->last_child[reader->depth])
        buffer_add(&reader->text, (struct text){(const char *)bytes, (size_t)length});
}

static void on_doctype(void *data, const xmlChar *name, const xmlChar *id, const xmlChar *system)
{
    (void)name, (void)id, (void)system;
    stop(data, EMCSIP_ERR_SYNTAX, "the XML has a DTD, which is not allowed");
}

#if LIBXML_VERSION >= 21200
static void on_error(void *data, const xmlError *error)
#else
static void on_error(void *data, xmlError *error)
#endif
{
    struct reader *reader = data;

    if (error->level != XML_ERR_FATAL || reader->status != EMCSIP_OK)
        return;
    const emcsip_status status =
        error->code == XML_ERR_NO_MEMORY ? EMCSIP_ERR_MEMORY : EMCSIP_ERR_SYNTAX;
    reader->status = fail(reader->error, status, (size_t)error->line, "not well-formed XML: %.*s",
                          QUOTED(text_trim(text_of(error->message))));
}

/* libxml2 would load converters from disk and print their failures, so it only ever sees UTF-8. The
 * declaration goes, since a file that was saved again often contradicts it. */
static struct text decode(struct arena *arena, struct text bytes, struct warnings *warnings)
{
    struct text xml = text_from_unicode(arena, bytes, NULL);
    struct text declaration = NO_TEXT;
    const struct text start = text_trim(xml);
    const char *end = text_starts(start, "<?xml") ? text_find(start, TEXT("?>")) : NULL;

    if (end) {
        declaration = text_between(start.at, end);
        xml = text_between(end + 2, text_end(xml));
    }
    if (text_is_utf8(xml))
        return xml;

    declaration = text_lower(arena, declaration);
    if (!text_find(declaration, TEXT("8859-1\"")) && !text_find(declaration, TEXT("8859-1'")) &&
        !text_find(declaration, TEXT("1252")) && !text_find(declaration, TEXT("latin1")))
        warn(warnings, EMCSIP_WARN_LOCATION,
             "the XML is not UTF-8, UTF-16 or declared as Latin-1; it was read as Latin-1");
    return text_from_windows_1252(arena, xml);
}

/* libxml2 compares each attribute of an element with every other one. */
static bool has_crowded_element(struct text xml)
{
    enum { MAX_ATTRIBUTES = 256, SHORTEST_ATTRIBUTE = 5 };

    while (xml.length > (size_t)MAX_ATTRIBUTES * SHORTEST_ATTRIBUTE) {
        const struct text element = text_cut(&xml, '<');
        size_t count = 0;

        for (size_t i = 0; element.length > MAX_ATTRIBUTES && i < element.length; i++)
            count += element.at[i] == '=';
        if (count > MAX_ATTRIBUTES)
            return true;
    }
    return false;
}

/* From a string, libxml2 parses in place. From a memory buffer it tries to refill that at every
 * token of the last 250 bytes, which adds a third to the time for a small document. */
static xmlParserCtxtPtr new_parser(const char *xml)
{
    xmlParserCtxtPtr parser = xml ? xmlNewParserCtxt() : NULL;
    xmlParserInputPtr input = parser ? xmlNewStringInputStream(parser, (const xmlChar *)xml) : NULL;

    if (input && inputPush(parser, input) >= 0)
        return parser;
    xmlFreeParserCtxt(parser);
    return NULL;
}

/* `xml` is UTF-8. */
static emcsip_status parse(struct arena *arena, struct text xml, const struct xml_node **root,
                           emcsip_error *error)
{
    static const xmlSAXHandler handlers = {
        .initialized = XML_SAX2_MAGIC,
        .startElementNs = on_start,
        .endElementNs = on_end,
        .characters = on_text,
        .ignorableWhitespace = on_text,
        .cdataBlock = on_text,
        .internalSubset = on_doctype,
        .serror = on_error,
    };

    if (arena->failed)
        return fail_plainly(error, EMCSIP_ERR_MEMORY);
    if (!text_starts(text_trim(xml), "<") || text_find_char(xml, '\0'))
        return fail(error, EMCSIP_ERR_SYNTAX, 1, "not XML");
    if (has_crowded_element(xml))
        return fail(error, EMCSIP_ERR_LIMIT, 0,
                    "an XML element is past the limit of 256 attributes");

    struct xml_node document = {0};
    struct reader reader = {
        .arena = arena,
        .parser = new_parser(arena_copy(arena, xml).at),
        .error = error,
        .text = buffer_in(arena),
        .open = {&document},
    };
    if (!reader.parser)
        return fail_plainly(error, EMCSIP_ERR_MEMORY);

    /* With DTDs refused, NOENT only turns &amp; and its kin into characters. */
    xmlCtxtUseOptions(reader.parser, XML_PARSE_NONET | XML_PARSE_NOENT | XML_PARSE_IGNORE_ENC);
    *reader.parser->sax = handlers;
    reader.parser->userData = &reader;
    xmlParseDocument(reader.parser);
    const bool well_formed = reader.parser->wellFormed;
    xmlFreeParserCtxt(reader.parser);

    if (arena->failed)
        return fail_plainly(error, EMCSIP_ERR_MEMORY);
    if (reader.status != EMCSIP_OK)
        return reader.status;
    if (!well_formed || !document.children)
        return fail(error, EMCSIP_ERR_SYNTAX, 0, "not well-formed XML");
    *root = document.children;
    return EMCSIP_OK;
}

emcsip_status xml_read(struct arena *arena, struct text bytes, const struct xml_node **root,
                       struct warnings *warnings, emcsip_error *error)
{
    if (bytes.length > EMCSIP_MAX_MESSAGE_SIZE)
        return fail(error, EMCSIP_ERR_LIMIT, 0, "the XML is larger than the limit of 256 KiB");
    return parse(arena, decode(arena, bytes, warnings), root, error);
}

emcsip_status xml_read_mended(struct arena *arena, struct text bytes, const struct xml_node **root)
{
    return parse(arena, xml_mend(arena, decode(arena, bytes, NULL)), root, NULL);
}

const struct xml_node *xml_next(const struct xml_node *node)
{
    const struct xml_node *next = node->next;

    while (next && !text_same(next->name, node->name))
        next = next->next;
    return next;
}

bool xml_is_true(struct text text)
{
    return text_is(text, "true") || text_is(text, "1") || text_is(text, "yes");
}

void xml_add_element(struct buffer *out, const char *name, struct text value)
{
    if (!value.at)
        return;
    BUFFER_ADD(out, TEXT("<"), text_of(name), TEXT(">"));
    xml_add_escaped(out, value);
    BUFFER_ADD(out, TEXT("</"), text_of(name), TEXT(">\r\n"));
}

void xml_add_attribute(struct buffer *out, const char *name, struct text value)
{
    if (!value.at)
        return;
    BUFFER_ADD(out, TEXT(" "), text_of(name), TEXT("=\""));
    xml_add_escaped(out, value);
    buffer_add_char(out, '"');
}

void xml_add_escaped(struct buffer *out, struct text text)
{
    while (text.length) {
        const char c = text.at[0];
        const size_t length = text_utf8_length(text);

        if (is_one_of(c, "<>&\"\t\r\n"))
            BUFFER_ADD(out, TEXT("&#"), text_from_number(out->arena, (uint64_t)c), TEXT(";"));
        else if (length == 0 || (unsigned char)c < ' ' || text_starts(text, "\xEF\xBF\xBE") ||
                 text_starts(text, "\xEF\xBF\xBF"))
            buffer_add(out, TEXT("\xEF\xBF\xBD")); /* XML has no way to say it */
        else
            buffer_add(out, text_head(text, length));
        text = text_skip(text, length ? length : 1);
    }
}

void xml_add_uri(struct buffer *out, struct text uri)
{
    struct text rest = uri;
    const struct text scheme = text_cut(&rest, ':');
    const bool has_scheme = rest.at && text_all(scheme, is_alpha);

    BUFFER_ADD(out, has_scheme ? scheme : TEXT("pres"), TEXT(":"));
    for (rest = has_scheme ? rest : uri; rest.length; rest = text_skip(rest, 1)) {
        const bool escape = rest.length > 2 && is_hex(rest.at[1]) && is_hex(rest.at[2]);
        buffer_add_escaped(out, text_head(rest, 1), escape ? "$+,:;=@%" : "$+,:;=@");
    }
}
