/* The tables of policy keys, and the parsers of their values. */
#ifndef POLICY_KEYS_H
#define POLICY_KEYS_H

#include "policy/policy.h"

struct key;

/* Stores a value that is not empty in `member`, and returns NULL; or says what it expected. */
typedef const char *key_parser(struct arena *arena, const struct key *key, struct text value,
                               void *member);

struct key {
    emcsip_key about;
    size_t offset; /* of its member in emcsip_policy */
    size_t size;
    key_parser *parse;
    const char *choices;       /* for parse_choice: in the order of the member's values */
    uint32_t min, max;         /* for parse_number */
    bool (*test)(struct text); /* for parse_text, parse_list and parse_uri */
    const char *expected;      /* and what that test asks for */
};

/* The keys of one part of the library. */
struct section {
    const struct key *keys;
    size_t count;
    unsigned roles;
    /* Says which of its values do not go together, or returns NULL. It may be NULL. */
    const char *(*conflict)(const emcsip_policy *policy);
};

extern const struct section network_keys, lookup_keys, ecscf_keys, notifier_keys, lrf_keys, ue_keys;

/* clang-format off */
#define SECTION(name, keys, roles, conflict) \
    _Static_assert(COUNT_OF(keys) <= MAX_SECTION_KEYS, "raise MAX_SECTION_KEYS"); \
    const struct section name = {keys, COUNT_OF(keys), roles, conflict}

#define KEY(name, fallback, required, member, help) \
    {name, fallback, required, help}, offsetof(emcsip_policy, member), \
    sizeof(((emcsip_policy *)NULL)->member)

#define CHOICE(list) .parse = parse_choice, .choices = (list)
#define NUMBER(least, most) .parse = parse_number, .min = (least), .max = (most)
#define TESTED(parser, function, what) .parse = (parser), .test = (function), .expected = (what)
#define SIP_URI TESTED(parse_uri, is_sip_uri, "a sip or sips URI")
#define PSAP_URI TESTED(parse_uri, is_routable_uri, "a sip, sips or tel URI")
#define HOSTS TESTED(parse_list, is_host, "a list of HOST or HOST:PORT")

enum {
    FOR_ECSCF = EMCSIP_ROLE_ECSCF,
    FOR_LRF = EMCSIP_ROLE_LRF,
    FOR_SESSION = EMCSIP_ROLE_UE_SESSION,
    FOR_ALL = FOR_ECSCF | FOR_LRF | EMCSIP_ROLE_UE | FOR_SESSION,
    HOUR_MS = 3600000,
    MONTH_S = 30 * 86400
};
/* clang-format on */

key_parser parse_text, parse_list, parse_uri, parse_choice, parse_number, parse_numbers,
    parse_steps, parse_ranges, parse_position;

/* Tests of single values. The UE applies some to its per-call arguments too. */
bool is_domain(struct text text);
bool is_host(struct text text);
bool is_ip_and_port(struct text text);
bool is_sip_uri(struct text text);
bool is_routable_uri(struct text text);
bool is_url_template(struct text text);
bool is_dialable(struct text text);
bool is_number_prefix(struct text text);
bool is_oli(struct text text);
bool is_token(struct text text);
bool is_access_network(struct text text);

#endif
