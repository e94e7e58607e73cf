#include "ims/number.h"

#include "base/escape.h"

struct text number_in(struct arena *arena, const struct uri *uri)
{
    const struct text written = percent_decode(arena, value_head(uri->user));
    const bool global = text_starts(written, "+");
    struct buffer number = buffer_in(arena);

    for (size_t i = 0; i < written.length; i++) {
        const char c = written.at[i];

        if (is_digit(c) || (global ? i == 0 : is_hex(c) || c == '*' || c == '#'))
            buffer_add_char(&number, c);
        else if (!is_one_of(c, "-.() "))
            return NO_TEXT;
    }
    return number.length > global ? buffer_text(&number) : NO_TEXT;
}

struct text short_code_in(struct text number)
{
    enum { CODE_DIGITS = 3 };
    const struct text digits = text_skip(number, 1);

    if (!text_starts(number, "+") || digits.length <= CODE_DIGITS || digits.at[0] == '0')
        return NO_TEXT;

    /* E.164: zones 1 and 7 have one digit, and the others two or three. */
    const size_t country = digits.length - CODE_DIGITS;
    const bool fits = is_one_of(digits.at[0], "17") ? country == 1 : country == 2 || country == 3;
    return fits ? text_skip(digits, country) : NO_TEXT;
}

bool is_phone_uri(const struct uri *uri)
{
    return uri->scheme == SCHEME_TEL || text_is(param_find(uri->params, "user"), "phone");
}

static struct text number_params(const struct uri *uri)
{
    const char *semicolon = text_find_char(uri->user, ';');
    return semicolon ? text_between(semicolon, text_end(uri->user)) : NO_TEXT;
}

static void add_context(struct buffer *out, struct text number, struct text params,
                        struct text domain)
{
    if (!text_starts(number, "+") && !param_find(params, "phone-context").at)
        BUFFER_ADD(out, TEXT(";phone-context="), domain);
}

static struct text tel_uri(struct arena *arena, struct text number, struct text params,
                           struct text domain)
{
    struct buffer out = buffer_in(arena);

    buffer_add(&out, TEXT("tel:"));
    buffer_add_escaped(&out, number, "+");
    buffer_add(&out, params);
    add_context(&out, number, params, domain);
    return buffer_text(&out);
}

struct text tel_uri_of(struct arena *arena, struct text number, struct text domain)
{
    return tel_uri(arena, number, NO_TEXT, domain);
}

struct text as_tel_uri(struct arena *arena, const struct uri *uri, struct text domain)
{
    const struct text number = number_in(arena, uri);
    return number.at ? tel_uri(arena, number, number_params(uri), domain) : NO_TEXT;
}

struct text as_sip_uri(struct arena *arena, const struct uri *tel, struct text domain)
{
    struct buffer out = buffer_in(arena);

    buffer_add(&out, TEXT("sip:"));
    buffer_add_escaped(&out, tel->user, "%&=+$,;/");
    BUFFER_ADD(&out, TEXT("@"), domain, TEXT(";user=phone"));
    return buffer_text(&out);
}

struct text with_number_param(struct arena *arena, const struct uri *uri, const char *name,
                              struct text value)
{
    const struct text number = value_head(uri->user);
    struct buffer out = buffer_in(arena);

    BUFFER_ADD(&out, text_between(uri->bare.at, uri->user.at), number);
    params_add_except(&out, number_params(uri), name);
    if (!is_phone_uri(uri))
        add_context(&out, number, number_params(uri), uri->endpoint.host);
    BUFFER_ADD(&out, TEXT(";"), text_of(name), TEXT("="), value);
    if (uri_is_sip(uri)) {
        buffer_add(&out, text_between(text_end(uri->user), uri->params.at));
        for (struct text rest = uri->params, item; list_next(&rest, ';', &item);)
            if (!param_find(item, name).at && !param_find(item, "user").at)
                BUFFER_ADD(&out, TEXT(";"), item);
        buffer_add(&out, TEXT(";user=phone"));
    }
    return buffer_text(&out);
}

bool is_non_dialable(struct text number, struct text prefix)
{
    enum { LONGEST_COUNTRY_CODE = 3 };

    number = text_skip(number, text_starts(number, "+"));
    prefix = text_skip(prefix, text_starts(prefix, "+"));
    if (number.length < prefix.length + CALLBACK_DIGITS || !text_all(number, is_digit))
        return false;

    const size_t lead = number.length - prefix.length - CALLBACK_DIGITS;
    return lead <= LONGEST_COUNTRY_CODE &&
           text_equal(text_head(text_skip(number, lead), prefix.length), prefix);
}
