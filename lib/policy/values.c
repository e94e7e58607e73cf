#include "policy/keys.h"

#include "base/decimal.h"
#include "ims/service.h"
#include "location/shape.h"

#include <emcsip/pool.h>

bool is_host(struct text text)
{
    return endpoint_parse(text).valid;
}

bool is_domain(struct text text)
{
    return is_host(text) && !text_find_char(text, ':');
}

bool is_ip_and_port(struct text text)
{
    const struct endpoint endpoint = endpoint_parse(text);
    return endpoint.valid && endpoint.port && host_family(endpoint.host) != IP_NONE;
}

bool is_routable_uri(struct text text)
{
    const struct uri uri = uri_parse(text);
    return uri_is_writable(text) && uri_is_routable(&uri);
}

bool is_sip_uri(struct text text)
{
    return is_routable_uri(text) && !text_starts(text, "tel:");
}

bool is_url_template(struct text text)
{
    return uri_is_http(text) && text_find(text, TEXT(TOKEN_PLACEHOLDER));
}

static bool is_dial_key(char c)
{
    return is_digit(c) || c == '*' || c == '#';
}

bool is_dialable(struct text text)
{
    return text_starts(text, "+") ? text_all(text_skip(text, 1), is_digit)
                                  : text_all(text, is_dial_key);
}

bool is_number_prefix(struct text text)
{
    text = text_skip(text, text_starts(text, "+"));
    return text.length <= 8 && text_all(text, is_digit);
}

bool is_oli(struct text text)
{
    return text.length == 2 && text_all(text, is_digit);
}

bool is_token(struct text text)
{
    return text_all(text, is_token_char);
}

bool is_access_network(struct text text)
{
    struct text first = value_head(text);
    return text_is_one_line(text) && is_token(text_trim(text_cut(&first, ',')));
}

const char *parse_text(struct arena *arena, const struct key *key, struct text value, void *member)
{
    (void)arena;
    *(struct text *)member = value;
    return key->test(value) ? NULL : key->expected;
}

const char *parse_list(struct arena *arena, const struct key *key, struct text value, void *member)
{
    for (struct text item; text_next_item(&value, ',', &item);) {
        if (!key->test(item))
            return key->expected;
        texts_add(arena, member, item);
    }
    return NULL;
}

const char *parse_uri(struct arena *arena, const struct key *key, struct text value, void *member)
{
    (void)arena;
    if (text_starts(value, "<") && text_ends(value, ">")) /* as copied from a header */
        value = address_parse(value).uri;
    *(struct uri *)member = uri_parse(value);
    return key->test(value) ? NULL : key->expected;
}

const char *parse_choice(struct arena *arena, const struct key *key, struct text value,
                         void *member)
{
    static const char *const spellings[][2] = {{"true", "yes"},    {"on", "yes"}, {"1", "yes"},
                                               {"false", "no"},    {"off", "no"}, {"0", "no"},
                                               {"honor", "honour"}};
    struct text choices = text_of(key->choices);
    unsigned index = 0;

    for (size_t i = 0; i < COUNT_OF(spellings); i++)
        if (text_is(value, spellings[i][0]))
            value = text_of(spellings[i][1]);
    for (struct text choice; text_next_item(&choices, ',', &choice); index++) {
        if (!text_same(choice, value))
            continue;
        if (key->size == sizeof(bool))
            *(bool *)member = index != 0;
        else
            memcpy(member, &index, sizeof index);
        return NULL;
    }
    return JOIN(arena, TEXT("one of "), text_of(key->choices)).at;
}

const char *parse_number(struct arena *arena, const struct key *key, struct text value,
                         void *member)
{
    uint64_t number;

    if (!text_to_number(value, key->max, &number) || number < key->min)
        return JOIN(arena, TEXT("a whole number from "), text_from_number(arena, key->min),
                    TEXT(" to "), text_from_number(arena, key->max))
            .at;
    *(uint32_t *)member = (uint32_t)number;
    return NULL;
}

const char *parse_numbers(struct arena *arena, const struct key *key, struct text value,
                          void *member)
{
    struct emergency_numbers *numbers = member;
    (void)key;

    for (struct text item; text_next_item(&value, ',', &item);) {
        const struct text number = text_trim(text_cut(&item, '='));
        const struct text service = item.at ? text_trim(item) : TEXT(SOS_URN);
        const struct emergency_number entry = {number, text_lower(arena, service)};

        if (!is_dialable(number) || !service.length ||
            (!text_equal(sos_service(service), service) &&
             !text_equal(test_service(service), service)))
            return "a list such as 112, 194=urn:service:sos.police";
        for (size_t i = 0; i < numbers->count; i++)
            if (text_equal(numbers->items[i].number, number))
                return "each number once";
        ARENA_APPEND(arena, numbers->items, numbers->count, entry);
    }
    return numbers->count ? NULL : "at least one number";
}

const char *parse_steps(struct arena *arena, const struct key *key, struct text value, void *member)
{
    (void)key;
    for (struct text id; text_next_item(&value, ',', &id);) {
        const enum step step = step_named(id);

        if (step == STEP_COUNT)
            return JOIN(arena, TEXT("step ids, and "), id, TEXT(" is none")).at;
        ((struct step_set *)member)->has[step] = true;
    }
    return NULL;
}

const char *parse_ranges(struct arena *arena, const struct key *key, struct text value,
                         void *member)
{
    struct reference_ranges *ranges = member;
    int64_t total = 0;
    (void)key;

    for (struct text item; text_next_item(&value, ',', &item);) {
        struct reference_range range;
        const char *expected = reference_range_parse(arena, item, &range);

        if (expected)
            return expected;
        for (size_t i = 0; i < ranges->count; i++)
            if (reference_ranges_overlap(&ranges->items[i], &range))
                return "ranges that do not overlap";
        total += range.count;
        if (total > EMCSIP_MAX_REFERENCES)
            return "at most 1000000 identifiers";
        ARENA_APPEND(arena, ranges->items, ranges->count, range);
    }
    return NULL;
}

const char *parse_position(struct arena *arena, const struct key *key, struct text value,
                           void *member)
{
    emcsip_location *location = member;
    (void)arena, (void)key;

    bool read = text_to_double(text_trim(text_cut(&value, ',')), &location->position.lat) &&
                text_to_double(text_trim(text_cut(&value, ',')), &location->position.lon);
    if (read && value.at) {
        location->shape = EMCSIP_SHAPE_CIRCLE;
        read = text_to_double(text_trim(value), &location->radius_m);
    }
    location->size = sizeof *location;
    return read && !location_fault(location)
               ? NULL
               : "LAT,LON or LAT,LON,RADIUS_M in degrees and metres, with decimal points";
}
