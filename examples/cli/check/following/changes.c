#include "cli/check/following/changes.h"

#include "cli/check/common/display.h"

#include <inttypes.h>
#include <stdlib.h>

enum { MOST_CHANGES = 200 };

bool next_header(struct span *rest, struct span *name, struct span *value)
{
    if (!span_next_line(rest, value) || span_trim(*value).length == 0)
        return false;
    for (struct span fold; rest->length && (rest->at[0] == ' ' || rest->at[0] == '\t') &&
                           span_next_line(rest, &fold);)
        value->length += fold.length;
    *name = span_trim(span_cut(value, ':'));
    *value = span_trim(*value);
    return true;
}

static struct span long_name(struct span name)
{
    static const char *const names[] = {
        "aAccept-Contact", "cContent-Type", "fFrom",  "iCall-ID", "kSupported",
        "lContent-Length", "mContact",      "oEvent", "tTo",      "vVia",
        "xSession-Expires"};

    for (size_t i = 0; name.length == 1 && i < sizeof names / sizeof names[0]; i++)
        if ((name.at[0] | 0x20) == names[i][0])
            return span_of(names[i] + 1);
    return name;
}

static void add(struct changes *changes, char sign, const char *name, const char *value)
{
    if (changes->count < MOST_CHANGES)
        APPEND(changes->items, changes->count, (struct change){sign, name, value});
}

static void add_missing(struct changes *changes, char sign, struct span name,
                        const struct values *these, const struct values *others)
{
    for (size_t i = 0; i < these->count; i++) {
        bool is_there = false;

        for (size_t k = 0; k < others->count && !is_there; k++)
            is_there = span_identical(these->items[i], others->items[k]);
        if (!is_there)
            add(changes, sign, shown(name), shown_field(name, these->items[i]));
    }
}

/* Goes through the names in `listing`, but for those in `done`. */
static void compare_headers(struct changes *changes, const struct message *message,
                            const struct message *listing, struct table *done)
{
    struct span rest = listing->seen.bytes;

    span_cut(&rest, '\n');
    for (struct span name, value; next_header(&rest, &name, &value);) {
        char lower[64] = "";

        name = long_name(name);
        for (size_t i = 0; i < name.length && i + 1 < sizeof lower; i++)
            lower[i] = (char)(is_letter(name.at[i]) ? name.at[i] | 0x20 : name.at[i]);

        const uint64_t key = span_hash(0, span_of(lower));
        if (table_get(done, key) || span_is_one_of(name, "Via Max-Forwards Content-Length"))
            continue;
        table_set(done, key, 1);

        const struct values before = values_of(message->parent->sip, lower);
        const struct values after = values_of(message->sip, lower);
        add_missing(changes, '-', name, &before, &after);
        add_missing(changes, '+', name, &after, &before);
    }
}

static size_t count_parts(const struct message *message, const struct part *like, bool by_content)
{
    struct part part;
    size_t count = 0;

    for (size_t i = 0; next_part(message, &i, &part);)
        count +=
            span_equal(part.type, like->type) &&
            (!by_content || (span_identical(span_trim(part.content), span_trim(like->content)) &&
                             span_equal(part.disposition, like->disposition)));
    return count;
}

static void compare_parts(struct changes *changes, const struct message *message)
{
    const struct message *parent = message->parent;
    struct part part;

    for (size_t i = 0; next_part(parent, &i, &part);)
        if (!count_parts(message, &part, true) &&
            count_parts(message, &part, false) < count_parts(parent, &part, false))
            add(changes, '-', "body part", shown(part.type));
    for (size_t i = 0; next_part(message, &i, &part);)
        if (!count_parts(parent, &part, true))
            add(changes,
                count_parts(message, &part, false) > count_parts(parent, &part, false) ? '+' : '~',
                "body part", shown(part.type));
}

struct changes changes_of(const struct message *message)
{
    const struct message *parent = message->parent;
    struct changes changes = {0};
    struct table done = {0};

    if (!parent || parent->is_head_cut || message->is_head_cut)
        return changes;
    if (!span_identical(request_uri(parent), request_uri(message))) {
        add(&changes, '-', "Request-URI", shown_request_uri(parent));
        add(&changes, '+', "Request-URI", shown_request_uri(message));
    }
    compare_headers(&changes, message, message, &done);
    compare_headers(&changes, message, parent, &done);
    if (!parent->is_body_cut && !message->is_body_cut)
        compare_parts(&changes, message);
    free(done.slots);
    return changes;
}

const char *shown_location(const emcsip_location *location)
{
    const char *text = emcsip_shape_name(location->shape);
    emcsip_position centre;
    double reach_m;

    if (display_masks())
        return text;
    if (emcsip_location_centre(location, &centre, &reach_m))
        return phrase(reach_m > 0 ? "%s at %.5f, %.5f within %.0f m" : "%s at %.5f, %.5f", text,
                      centre.lat, centre.lon, reach_m);
    for (size_t i = 0; i < location->civic_count; i++)
        text = phrase("%s%s %s", text, i ? "," : ":", shown(span_of(location->civic[i].value)));
    return text;
}

static const char *joined(const char *list, const char *item)
{
    return list ? phrase("%s; %s", list, item) : item;
}

const char *shown_locations(const struct message *hop)
{
    enum { MOST_OF_A_KIND = 4 };
    const emcsip_facts *facts = facts_of(hop);
    const char *list = NULL;

    for (size_t i = 0; i < facts->location_count && i < MOST_OF_A_KIND; i++)
        list = joined(list, shown_location(facts->locations[i]));
    for (size_t i = 0; i < facts->location_uri_count && i < MOST_OF_A_KIND; i++)
        list = joined(list, display_masks() ? "a URI" : shown(span_of(facts->location_uris[i])));
    if (facts->cell_count) {
        const emcsip_cell *cell = facts->cells[0];

        list = joined(list, display_masks() ? "a cell"
                                            : phrase("cell %s-%s-%" PRIu32 "-%" PRIu64, cell->mcc,
                                                     cell->mnc, cell->area, cell->cell));
    }
    return list ? list : hop->is_body_cut ? "cut off" : "none";
}

const char *shown_caller(const struct message *hop)
{
    const struct values asserted = values_of(hop->sip, "P-Asserted-Identity");
    struct span uri = uri_in(asserted.count ? asserted.items[0] : field(hop, "From"));

    if (span_starts(uri_in(asserted.items[1]), "tel:"))
        uri = uri_in(asserted.items[1]);
    return display_masks() ? shown_identity(uri) : shown(uri);
}

const char *shown_parts(const struct message *hop)
{
    const char *list = NULL;
    struct part part;

    for (size_t i = 0; next_part(hop, &i, &part);) {
        const struct span subtype = span_after(part.type, "application/");

        list = joined(list, shown(subtype.at ? subtype : part.type));
    }
    return list ? list : "none";
}

const char *shown_request_uri(const struct message *request)
{
    const struct span uri = request_uri(request);

    return request->is_hop ? shown_whole(uri) : shown_identity(uri);
}
