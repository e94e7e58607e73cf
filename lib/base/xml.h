/* Small XML documents. This is the only user of libxml2. */
#ifndef BASE_XML_H
#define BASE_XML_H

#include "base/buffer.h"
#include "base/diagnostic.h"

#define XML_PROLOGUE "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n"

struct xml_attribute {
    struct text name;
    struct text value;
};

/* An element. Names are local: prefixes mean nothing. */
struct xml_node {
    struct text name;
    uintptr_t space;        /* equal for elements of one namespace */
    struct text root_space; /* of the root alone: the name of its namespace, or absent */
    struct text text;       /* of an element without children; trimmed */
    const struct xml_attribute *attributes;
    size_t attribute_count;
    const struct xml_node *children;
    const struct xml_node *next;
};

/* Lets libxml2 set itself up before any thread can race to do so. */
void xml_prepare(void);

/* Reads a document within the limits: no DTD, no network, EMCSIP_MAX_XML_DEPTH levels. The tree
 * borrows nothing from `bytes`. `warnings` and `error` may be NULL. */
emcsip_status xml_read(struct arena *arena, struct text bytes, const struct xml_node **root,
                       struct warnings *warnings, emcsip_error *error);

/* For a document that xml_read() found not to be well-formed: reads what xml_mend() makes of it. */
emcsip_status xml_read_mended(struct arena *arena, struct text bytes, const struct xml_node **root);

/* These three take a NULL node, so that look-ups can be chained. They are inline, since a literal
 * name then compiles to a few comparisons. */

static ALWAYS_INLINE const struct xml_node *xml_child(const struct xml_node *node, const char *name)
{
    const struct text wanted = text_of(name);

    for (node = node ? node->children : NULL; node; node = node->next)
        if (text_same(node->name, wanted))
            return node;
    return NULL;
}

static ALWAYS_INLINE struct text xml_child_text(const struct xml_node *node, const char *name)
{
    node = xml_child(node, name);
    return node ? node->text : NO_TEXT;
}

static ALWAYS_INLINE struct text xml_attribute(const struct xml_node *node, const char *name)
{
    for (size_t i = 0; node && i < node->attribute_count; i++)
        if (text_is(node->attributes[i].name, name))
            return node->attributes[i].value;
    return NO_TEXT;
}

/* The next sibling of the same name, or NULL. */
const struct xml_node *xml_next(const struct xml_node *node);

/* An xs:boolean, or the "yes" that some write for it. */
bool xml_is_true(struct text text);

/* Append an element of text on a line of its own, or ` name="value"`; nothing if that is absent. */
void xml_add_element(struct buffer *out, const char *name, struct text value);
void xml_add_attribute(struct buffer *out, const char *name, struct text value);

/* Append any bytes as character data or an attribute value, or as a valid xs:anyURI. */
void xml_add_escaped(struct buffer *out, struct text text);
void xml_add_uri(struct buffer *out, struct text uri);

#endif
