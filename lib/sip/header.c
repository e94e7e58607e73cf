#include "sip/header.h"

static const struct text names[] = {
#define X(id, name) TEXT_INIT(name),
    KNOWN_HEADERS(X)
#undef X
};

struct text header_long_name(struct text name)
{
    static const char *const by_letter['z' - 'a' + 1] = {
        [0] = "Accept-Contact",
        ['b' - 'a'] = "Referred-By",
        ['c' - 'a'] = "Content-Type",
        ['d' - 'a'] = "Request-Disposition",
        ['e' - 'a'] = "Content-Encoding",
        ['f' - 'a'] = "From",
        ['i' - 'a'] = "Call-ID",
        ['j' - 'a'] = "Reject-Contact",
        ['k' - 'a'] = "Supported",
        ['l' - 'a'] = "Content-Length",
        ['m' - 'a'] = "Contact",
        ['o' - 'a'] = "Event",
        ['r' - 'a'] = "Refer-To",
        ['s' - 'a'] = "Subject",
        ['t' - 'a'] = "To",
        ['u' - 'a'] = "Allow-Events",
        ['v' - 'a'] = "Via",
        ['x' - 'a'] = "Session-Expires",
        ['y' - 'a'] = "Identity",
    };
    const bool compact = name.length == 1 && is_alpha(name.at[0]);
    const char *spelt_out = compact ? by_letter[to_lower(name.at[0]) - 'a'] : NULL;

    return spelt_out ? text_of(spelt_out) : name;
}

/* For a constant length, all that is left of this is a comparison with each name of that length. */
static ALWAYS_INLINE enum header header_of_length(const char *name, size_t length)
{
#define X(id, spelling)                                                                            \
    if (length == sizeof(spelling) - 1 && bytes_same(name, spelling, sizeof(spelling) - 1))        \
        return H_##id;
    KNOWN_HEADERS(X)
#undef X
    return H_OTHER;
}

/* clang-format off */
#define LENGTH(n) case n: return header_of_length(name.at, n);
#define FOUR_LENGTHS(n) LENGTH(n) LENGTH((n) + 1) LENGTH((n) + 2) LENGTH((n) + 3)

/* Every line of every message comes through here, so it reads no table. */
enum header header_named(struct text name)
{
    if (name.length == 1)
        name = header_long_name(name);
    switch (name.length) {
    FOUR_LENGTHS(0) FOUR_LENGTHS(4) FOUR_LENGTHS(8) FOUR_LENGTHS(12)
    FOUR_LENGTHS(16) FOUR_LENGTHS(20) FOUR_LENGTHS(24) FOUR_LENGTHS(28)
    default:
        return H_OTHER;
    }
}
/* clang-format on */

struct text header_name(enum header header)
{
    return names[header];
}
