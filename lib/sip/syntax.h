/* The pieces that header values are made of (RFC 3261 clause 25). Reading is lenient and allocates
 * nothing. */
#ifndef SIP_SYNTAX_H
#define SIP_SYNTAX_H

#include "base/buffer.h"

static inline bool is_token_char(char c)
{
    return is_alnum(c) || is_one_of(c, "-.!%*_+`'~");
}

/* Takes the next trimmed, non-empty item. A separator inside quotes or angle brackets is no
 * separator, and brackets may nest, as they do in the Contacts of real LRFs. */
bool list_next(struct text *rest, char separator, struct text *item);

struct param {
    struct text name;
    struct text value; /* without its quotes; empty but not absent for a flag */
    struct text whole;
};

/* Takes the next of a list of name=value, separated by semicolons. */
bool param_next(struct text *rest, struct param *param);

/* The value of the first parameter called `name`, or absent. */
struct text param_value(struct text params, struct text name);

static inline struct text param_find(struct text params, const char *name)
{
    return param_value(params, text_of(name));
}

/* A parameter's value with the quotes that it had, to be written back. */
static inline struct text param_requoted(struct text value)
{
    const bool quoted = value.length && value.at[-1] == '"';
    return quoted ? (struct text){value.at - 1, value.length + 2} : value;
}

/* Appends ";name=value" for each parameter that is not called `name`. */
void params_add_except(struct buffer *out, struct text params, const char *name);

/* What precedes a value's parameters, trimmed: "dialog" of "dialog;id=1". */
struct text value_head(struct text value);

/* Between a quoted string's content and the text that it stands for. Tokens stay unquoted. */
struct text unescape_quoted(struct arena *arena, struct text content);
void buffer_add_token_or_quoted(struct buffer *out, struct text text);

/* RFC 3323 4.1.1.3. */
#define ANONYMOUS "\"Anonymous\" <sip:anonymous@anonymous.invalid>"

/* A name-addr or addr-spec with parameters. */
struct address {
    struct text display;
    struct text uri;
    struct text params; /* from the first semicolon */
};

struct address address_parse(struct text value);

struct via {
    struct text transport;
    struct text sent_by;
    struct text params;
};

struct via via_parse(struct text value);

#endif
