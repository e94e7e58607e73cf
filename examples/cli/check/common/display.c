#include "cli/check/common/display.h"

#include "cli/check/common/memory.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { WIDEST = 100, SHORTEST_NUMBER = 5 };

static struct {
    bool masks;
    struct table pseudonyms;
    struct strings strings;
} display;

void display_start(bool masks)
{
    display.masks = masks;
}

bool display_masks(void)
{
    return display.masks;
}

/* The length of the character that `text` starts with; 0 if it is not UTF-8, or is a control
 * character, or turns the direction of writing. */
static size_t harmless_length(struct span text)
{
    static const uint32_t least[] = {0, ' ', 0xA0, 0x800, 0x10000};
    const uint32_t first = span_big_endian(text, 0, 1);
    const size_t length = first < 0x80 ? 1 : first < 0xE0 ? 2 : first < 0xF0 ? 3 : 4;
    uint32_t code = length == 1 ? first : first & 0x7FU >> length;

    if (length > 1 && (first < 0xC2 || first > 0xF4))
        return 0;
    for (size_t i = 1; i < length; i++) {
        if (span_big_endian(text, i, 1) >> 6 != 2)
            return 0;
        code = code << 6 | (span_big_endian(text, i, 1) & 0x3F);
    }
    if (code < least[length] || code == 0x7F || code > 0x10FFFF || code >> 11 == 0xD800 >> 11 ||
        (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069))
        return 0;
    return length;
}

static void add_harmless(struct bytes *out, struct span text)
{
    while (text.length) {
        size_t length = 0;

        while (length < text.length && text.at[length] >= ' ' && text.at[length] < 0x7F)
            length++;
        for (size_t step; (step = harmless_length(span_skip(text, length)));)
            length += step;
        bytes_add(out, span_head(text, length));
        if (length < text.length)
            bytes_add(out, span_of(is_blank(text.at[length]) ? " " : "\xEF\xBF\xBD"));
        text = span_skip(text, length + 1);
    }
}

/* Equal things get equal pseudonyms, so that one can still be followed from hop to hop. */
static void add_pseudonym(struct bytes *out, uint64_t key)
{
    if (!table_get(&display.pseudonyms, key))
        table_set(&display.pseudonyms, key, display.pseudonyms.count + 1);
    bytes_add(out, span_of("[#"));
    for (size_t rest = table_get(&display.pseudonyms, key); rest; rest = (rest - 1) / 26)
        bytes_add(out, (struct span){&(char){(char)('a' + (rest - 1) % 26)}, 1});
    bytes_add(out, span_of("]"));
}

/* The length of an IPv4 address with its port, if `text` starts with one. */
static size_t address_length(struct span text)
{
    struct span rest = text;

    for (int i = 0; i < 4; i++) {
        if (i && !span_starts(rest, "."))
            return 0;
        rest = span_skip(rest, i > 0);

        const int64_t octet = span_starts(rest, "00") ? -1 : span_take_number(&rest);
        if (octet < 0 || octet > 255)
            return 0;
    }
    if (span_starts(rest, "@") || (span_starts(rest, ".") && span_number(span_skip(rest, 1)) >= 0))
        return 0;

    struct span port = span_skip(rest, 1);
    const int64_t number = span_starts(rest, ":") ? span_take_number(&port) : -1;
    return text.length - (number > 0 && number <= UINT16_MAX ? port : rest).length;
}

/* Digits, with whatever people put between those of a telephone number. */
static struct span number_at(struct span text, size_t *digits, uint64_t *key)
{
    size_t length = 0;

    for (size_t i = 0; i < text.length && i <= length + 2; i++) {
        if (is_digit(text.at[i])) {
            length = i + 1;
            *key = *key * 11 + (uint64_t)(text.at[i] - '0') + 1;
            ++*digits;
        } else if (!text.at[i] || !strchr("-.()% ", text.at[i])) {
            break;
        }
    }
    return span_head(text, length);
}

static void add_without_numbers(struct bytes *out, struct span text)
{
    for (size_t i = 0; i < text.length;) {
        const struct span before = span_head(text, i);
        const struct span rest = span_skip(text, i);
        size_t digits = 0;
        uint64_t key = 0;

        if (!is_digit(rest.at[0])) {
            bytes_add(out, span_head(rest, 1));
            i++;
            continue;
        }

        const size_t address = span_ends(before, "+") ? 0 : address_length(rest);
        const struct span number =
            address ? span_head(rest, address) : number_at(rest, &digits, &key);
        const bool is_version = span_ends(before, "SIP/") && span_starts(rest, "2.0");
        const bool is_decimal = span_has(number, ".") && !span_ends(before, ";q=");
        const bool is_extension = digits == 4 && span_starts(span_skip(rest, number.length), "@");

        if (!address && !is_version && (digits >= SHORTEST_NUMBER || is_decimal || is_extension))
            add_pseudonym(out, span_hash(key, NO_SPAN));
        else
            bytes_add(out, is_version ? span_head(rest, 3) : number);
        i += is_version ? 3 : number.length;
    }
}

/* The header part of a URI can hold a whole body, escaped. */
static void add_masked(struct bytes *out, struct span text)
{
    while (text.at) {
        add_without_numbers(out, span_cut(&text, '?'));
        if (text.at) {
            span_cut(&text, '>');
            bytes_add(out, span_of(text.at ? "?[withheld]>" : "?[withheld]"));
        }
    }
}

const char *shown_whole(struct span text)
{
    struct bytes masked = {0};
    struct bytes out = {0};

    if (display.masks)
        add_masked(&masked, text);
    bytes_add(&out, NO_SPAN);
    add_harmless(&out, display.masks ? bytes_span(&masked) : text);
    free(masked.at);
    return strings_keep(&display.strings, out.at);
}

const char *shown(struct span text)
{
    const char *whole = shown_whole(text);
    int length = WIDEST;

    if (strlen(whole) <= WIDEST)
        return whole;
    while ((whole[length] & 0xC0) == 0x80)
        length--;
    return phrase("%.*s...", length, whole);
}

/* Keeps the URIs and the tag, and of their user parts only numbers, which are masked in turn. */
const char *shown_identity(struct span value)
{
    struct bytes out = {0};

    if (!display.masks)
        return shown_whole(value);
    for (struct span rest = value; rest.length;) {
        if (span_has(rest, "<"))
            span_cut(&rest, '<');

        struct span uri = span_cut(&rest, '>');
        const struct span scheme = span_cut(&uri, ':');
        const bool has_user = span_has(uri, "@");
        const struct span user = has_user ? span_cut(&uri, '@') : NO_SPAN;
        struct span own = span_cut(&rest, ',');
        struct span tag = span_after(own, ";tag=");

        if (!span_is_one_of(scheme, "sip sips tel urn"))
            continue;
        bytes_print(&out, "%s<%.*s:", out.length ? ", " : "", (int)scheme.length, scheme.at);
        if (span_number(span_skip(user, span_starts(user, "+"))) >= 0 ||
            span_is_one_of(user, "anonymous sos"))
            bytes_add(&out, user);
        else if (has_user)
            add_pseudonym(&out, span_hash(0, user));
        bytes_add(&out, span_of(has_user ? "@" : ""));
        bytes_add(&out, span_cut(&uri, ';'));
        bytes_add(&out, span_of(tag.at ? ">;tag=" : ">"));
        bytes_add(&out, span_cut(&tag, ';'));
    }

    const char *text = out.length ? shown_whole(bytes_span(&out)) : "[withheld]";
    free(out.at);
    return text;
}

const char *shown_field(struct span name, struct span value)
{
    static const char harmless[] =
        "Via v Route Record-Route Max-Forwards Call-ID i CSeq RSeq RAck Content-Type c "
        "Content-Length l Content-Disposition Content-Encoding Geolocation-Routing Privacy Allow "
        "Accept Supported k Require Proxy-Require Session-Expires x Min-SE Expires Event o "
        "Allow-Events Subscription-State Target-Dialog Resource-Priority Priority Recv-Info "
        "Info-Package P-Charging-Vector P-Charging-Function-Addresses P-Preferred-Service "
        "P-Early-Media Retry-After";

    if (!display.masks || span_is_one_of(name, harmless))
        return shown_whole(value);
    if (span_is_one_of(name, "From f To t Contact m P-Asserted-Identity P-Preferred-Identity"))
        return shown_identity(value);

    struct bytes out = {0};
    if (span_is(name, "Geolocation"))
        bytes_add(&out, span_of(span_has(value, "cid:") ? "cid: " : "URI: "));
    add_pseudonym(&out, span_hash(0, value));
    return strings_keep(&display.strings, out.at);
}

const char *shown_warning(const char *text)
{
    return shown_whole(span_head(span_of(text), display.masks ? strcspn(text, "\"<:") : SIZE_MAX));
}

const char *vphrase(const char *format, va_list arguments)
{
    return strings_vprint(&display.strings, format, arguments);
}

const char *phrase(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const char *text = vphrase(format, arguments);
    va_end(arguments);
    return text;
}

const char *as_string(struct span text)
{
    struct bytes copy = {0};

    bytes_add(&copy, text);
    return strings_keep(&display.strings, copy.at);
}

struct span unescaped(struct span text)
{
    char *plain = allocate(text.length + 1, 1);
    size_t length = 0;

    for (size_t i = 0; i < text.length; i++) {
        if (text.at[i] == '%' && i + 2 < text.length && isxdigit((unsigned char)text.at[i + 1]) &&
            isxdigit((unsigned char)text.at[i + 2])) {
            plain[length++] = (char)strtol((char[]){text.at[i + 1], text.at[i + 2], 0}, NULL, 16);
            i += 2;
        } else {
            plain[length++] = text.at[i];
        }
    }
    return (struct span){strings_keep(&display.strings, plain), length};
}

const char *shown_duration(int64_t microseconds)
{
    const double ms = (double)microseconds / 1000;

    if (ms >= 999.5)
        return phrase("%.1f s", ms / 1000);
    return phrase("%.*f ms", ms < 9.95, ms);
}

void display_forget(void)
{
    strings_free(&display.strings);
}

void display_end(void)
{
    display_forget();
    free(display.pseudonyms.slots);
    display.pseudonyms = (struct table){0};
}
