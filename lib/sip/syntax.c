#include "sip/syntax.h"

/* `at` is an opening quote or bracket. Returns the index of its partner, or the length. */
static size_t closing_of(struct text text, size_t at)
{
    const bool quoted = text.at[at] == '"';

    for (size_t depth = 1;;) {
        at = quoted ? text_find_any(text, at + 1, '"', '"', '\\')
                    : text_find_any(text, at + 1, '<', '>', '>');
        if (at == text.length)
            return at;
        if (text.at[at] == '\\')
            at++;
        else if (text.at[at] == '<')
            depth++;
        else if (--depth == 0)
            return at;
    }
}

/* The index of the first `c` outside quotes and brackets, or the length. */
static size_t find_outside(struct text text, char c)
{
    for (size_t at = 0;; at = closing_of(text, at) + 1) {
        at = text_find_any(text, at, c, '"', '<');
        if (at == text.length || text.at[at] == c)
            return at;
    }
}

bool list_next(struct text *rest, char separator, struct text *item)
{
    while (rest->length) {
        const size_t end = find_outside(*rest, separator);

        *item = text_trim(text_head(*rest, end));
        *rest = text_skip(*rest, end + 1);
        if (item->length)
            return true;
    }
    return false;
}

bool param_next(struct text *rest, struct param *param)
{
    if (!list_next(rest, ';', &param->whole))
        return false;

    struct text value = param->whole;
    param->name = text_trim(text_cut(&value, '='));
    value = value.at ? text_trim(value) : TEXT("");
    if (value.length >= 2 && value.at[0] == '"' && value.at[value.length - 1] == '"')
        value = (struct text){value.at + 1, value.length - 2};
    param->value = value;
    return true;
}

struct text param_value(struct text params, struct text name)
{
    for (struct param param; param_next(&params, &param);)
        if (text_same(param.name, name))
            return param.value;
    return NO_TEXT;
}

void params_add_except(struct buffer *out, struct text params, const char *name)
{
    for (struct param param; param_next(&params, &param);)
        if (!text_is(param.name, name))
            BUFFER_ADD(out, TEXT(";"), param.whole);
}

struct text value_head(struct text value)
{
    return text_trim(text_cut(&value, ';'));
}

struct text unescape_quoted(struct arena *arena, struct text content)
{
    struct buffer out = buffer_in(arena);

    if (!text_find_char(content, '\\'))
        return content;
    for (size_t i = 0; i < content.length; i++) {
        i += content.at[i] == '\\' && i + 1 < content.length;
        buffer_add_char(&out, content.at[i]);
    }
    return buffer_text(&out);
}

void buffer_add_token_or_quoted(struct buffer *out, struct text text)
{
    if (text_all(text, is_token_char)) {
        buffer_add(out, text);
        return;
    }
    buffer_add_char(out, '"');
    for (size_t i = 0; i < text.length; i++) {
        if (text.at[i] == '"' || text.at[i] == '\\')
            buffer_add_char(out, '\\');
        buffer_add_char(out, text.at[i]);
    }
    buffer_add_char(out, '"');
}

struct address address_parse(struct text value)
{
    const size_t open = find_outside(value, '<');

    if (open == value.length) {
        const size_t end = find_outside(value, ';');
        return (struct address){NO_TEXT, text_trim(text_head(value, end)), text_skip(value, end)};
    }
    const size_t close = closing_of(value, open);
    return (struct address){
        .display = text_trim(text_head(value, open)),
        .uri = text_trim(text_skip(text_head(value, close), open + 1)),
        .params = text_trim(text_skip(value, close + 1)),
    };
}

struct via via_parse(struct text value)
{
    struct text rest = text_cut(&value, ';');
    size_t end = 0;

    text_cut(&rest, '/');
    text_cut(&rest, '/');
    rest = text_trim(rest);
    while (end < rest.length && !is_space(rest.at[end]))
        end++;
    return (struct via){text_head(rest, end), text_trim(text_skip(rest, end)), value};
}
