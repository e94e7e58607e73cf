#include "base/xml_mend.h"

#include "base/xml.h"

#include <emcsip/location.h>

enum { MOST_ATTRIBUTES = 64 };

/* Every start tag has room for the mark, since it comes to light only at the end. */
#define MARK " " XML_CUT_SHORT "=''"

struct mender {
    struct buffer out;
    struct text rest;
    struct {
        struct text name;
        size_t mark_at;
    } open[EMCSIP_MAX_XML_DEPTH];
    size_t depth;
    bool in_leaf; /* the innermost open element has no children so far */
    bool failed;
};

static bool is_name_start(char c)
{
    return is_alpha(c) || c == '_';
}

static bool is_name_char(char c)
{
    return is_alnum(c) || is_one_of(c, "_-.:");
}

static struct text take_while(struct text *rest, bool (*test)(char))
{
    size_t length = 0;

    while (length < rest->length && test(rest->at[length]))
        length++;

    const struct text taken = text_head(*rest, length);
    *rest = text_skip(*rest, length);
    return taken;
}

/* Takes what precedes `end`, and that too; or everything. */
static struct text take_through(struct text *rest, struct text end)
{
    const char *found = text_find(*rest, end);
    const struct text taken = found ? text_between(rest->at, found) : *rest;

    *rest = text_skip(*rest, taken.length + end.length);
    return taken;
}

static bool is_reference(struct text name)
{
    static const char *const entities[] = {"amp", "lt", "gt", "quot", "apos"};
    uint64_t code = 0;

    for (size_t i = 0; i < COUNT_OF(entities); i++)
        if (text_equal(name, text_of(entities[i])))
            return true;
    if (text_equal(text_head(name, 2), TEXT("#x")))
        text_to_hex(text_skip(name, 2), &code);
    else if (text_starts(name, "#"))
        text_to_number(text_skip(name, 1), UINT32_MAX, &code);
    return code == '\t' || code == '\n' || code == '\r' || (code >= ' ' && code < 0xD800);
}

static void add_text(struct buffer *out, struct text text)
{
    enum { LONGEST_REFERENCE = 10 };

    while (text.length) {
        xml_add_escaped(out, text_cut(&text, '&'));
        if (!text.at)
            return;

        struct text after = text_head(text, LONGEST_REFERENCE);
        const struct text name = text_cut(&after, ';');
        buffer_add_string(out, after.at && is_reference(name) ? "&" : "&amp;");
    }
}

static bool is_unquoted_char(char c)
{
    return !is_space(c) && c != '>';
}

/* In quotes, in those of a word processor or of a string literal, or in none. */
static struct text take_value(struct text *rest)
{
    static const struct {
        struct text opening;
        struct text closing;
    } quotes[] = {
        {TEXT_INIT("\""), TEXT_INIT("\"")},
        {TEXT_INIT("'"), TEXT_INIT("'")},
        {TEXT_INIT("\\\""), TEXT_INIT("\\\"")},
        {TEXT_INIT("\xE2\x80\x9C"), TEXT_INIT("\xE2\x80\x9D")},
        {TEXT_INIT("\xE2\x80\x9D"), TEXT_INIT("\xE2\x80\x9D")},
    };

    for (size_t i = 0; i < COUNT_OF(quotes); i++) {
        if (text_equal(text_head(*rest, quotes[i].opening.length), quotes[i].opening)) {
            *rest = text_skip(*rest, quotes[i].opening.length);
            return take_through(rest, quotes[i].closing);
        }
    }
    return take_while(rest, is_unquoted_char);
}

/* Takes the rest of a start tag, and tells whether it ends the element too. What is no attribute is
 * left out, and so is one that is repeated. */
static bool add_attributes(struct mender *mender)
{
    struct text *rest = &mender->rest;
    struct text names[MOST_ATTRIBUTES];
    size_t count = 0;

    while (rest->length && !is_one_of(rest->at[0], "<>") && !text_starts(*rest, "/>")) {
        if (!is_name_start(rest->at[0])) {
            *rest = text_skip(*rest, 1);
            continue;
        }

        const struct text name = take_while(rest, is_name_char);
        take_while(rest, is_space);
        if (!text_starts(*rest, "="))
            continue;
        *rest = text_skip(*rest, 1);
        take_while(rest, is_space);

        const struct text value = take_value(rest);
        size_t known = 0;
        while (known < count && !text_equal(names[known], name))
            known++;
        if (known < count || count == MOST_ATTRIBUTES || text_is(name, XML_CUT_SHORT))
            continue;
        names[count++] = name;
        BUFFER_ADD(&mender->out, TEXT(" "), name, TEXT("=\""));
        add_text(&mender->out, value);
        buffer_add_char(&mender->out, '"');
    }

    const bool is_empty = text_starts(*rest, "/>");
    *rest = text_skip(*rest, is_empty ? 2 : text_starts(*rest, ">"));
    return is_empty;
}

static void close_innermost(struct mender *mender)
{
    BUFFER_ADD(&mender->out, TEXT("</"), mender->open[--mender->depth].name, TEXT(">"));
    mender->in_leaf = false;
}

static void take_start_tag(struct mender *mender)
{
    mender->rest = text_skip(mender->rest, 1);

    const struct text name = take_while(&mender->rest, is_name_char);
    if (mender->depth == EMCSIP_MAX_XML_DEPTH) {
        mender->failed = true;
        return;
    }
    BUFFER_ADD(&mender->out, TEXT("<"), name);

    const bool is_empty = add_attributes(mender);
    mender->open[mender->depth].name = name;
    mender->open[mender->depth++].mark_at = mender->out.length;
    for (size_t i = 0; i < strlen(MARK); i++)
        buffer_add_char(&mender->out, ' ');
    buffer_add_char(&mender->out, '>');
    mender->in_leaf = true;
    if (is_empty)
        close_innermost(mender);
}

static struct text local_name(struct text name)
{
    struct text local = name;

    text_cut(&local, ':');
    return local.at ? local : name;
}

/* It closes the innermost element of its name, whatever the prefix and the letter case, with those
 * in it. One of no open element is a misspelling if it ends a text, and otherwise damage to it. */
static void take_end_tag(struct mender *mender)
{
    struct text *rest = &mender->rest;

    *rest = text_skip(*rest, 2);

    const struct text name = local_name(take_while(rest, is_name_char));
    size_t level = mender->depth;

    take_while(rest, is_space);
    *rest = text_skip(*rest, text_starts(*rest, ">"));
    while (level > 0 && !text_same(local_name(mender->open[level - 1].name), name))
        level--;

    struct text ahead = *rest;
    take_while(&ahead, is_space);
    if (level == 0 && mender->in_leaf && (ahead.length == 0 || ahead.at[0] == '<'))
        level = mender->depth;
    if (level == 0)
        buffer_add(&mender->out, TEXT("\xEF\xBF\xBD"));
    while (level > 0 && mender->depth >= level)
        close_innermost(mender);
}

static void take_markup(struct mender *mender)
{
    struct text *rest = &mender->rest;

    if (rest->length > 1 && is_name_start(rest->at[1])) {
        take_start_tag(mender);
    } else if (text_starts(*rest, "<!DOCTYPE")) {
        mender->failed = true;
    } else if (text_starts(*rest, "<!--")) {
        take_through(rest, TEXT("-->"));
    } else if (text_starts(*rest, "<?")) {
        take_through(rest, TEXT(">"));
    } else if (mender->depth == 0) {
        *rest = text_skip(*rest, 1);
    } else if (text_starts(*rest, "</")) {
        take_end_tag(mender);
    } else if (text_starts(*rest, "<![CDATA[")) {
        *rest = text_skip(*rest, strlen("<![CDATA["));
        xml_add_escaped(&mender->out, take_through(rest, TEXT("]]>")));
    } else {
        buffer_add(&mender->out, TEXT("&lt;"));
        *rest = text_skip(*rest, 1);
    }
}

struct text xml_mend(struct arena *arena, struct text xml)
{
    struct mender mender = {.out = buffer_in(arena), .rest = xml};

    /* Whatever stands before or after the root element is dropped, and so is a text that no markup
     * follows: it may have been cut anywhere. */
    while (!mender.failed && (mender.depth || !mender.out.length)) {
        const char *markup = text_find_char(mender.rest, '<');

        if (!markup)
            break;
        if (mender.depth)
            add_text(&mender.out, text_between(mender.rest.at, markup));
        mender.rest = text_between(markup, text_end(mender.rest));
        take_markup(&mender);
        mender.failed |= arena->failed;
    }
    while (!mender.failed && mender.depth) {
        memcpy(mender.out.bytes + mender.open[mender.depth - 1].mark_at, MARK, strlen(MARK));
        close_innermost(&mender);
    }
    return mender.failed || !mender.out.length ? NO_TEXT : buffer_text(&mender.out);
}
