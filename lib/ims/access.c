#include "ims/access.h"

enum { MCC_DIGITS = 3, NID_DIGITS = 11 };

/* Each identifier of a value gets a copy of its access type. */
enum { LONGEST_ACCESS_TYPE = 64 };

/* The radio of an access type, as a bit. */
enum radio { GERAN = 1, UTRAN = 2, E_UTRAN = 4, E_UTRAN_RELAYED = 8, NR = 16, UNKNOWN_RADIO = 32 };

/* After MCC and MNC. The radio chooses the layouts; among those the length tells which it is, and
 * whether the MNC has three digits, since no two differ by one. A misfit is not tried on another
 * radio's layout, where a digit of its area could pass for one of the MNC. */
static const struct cell_layout {
    struct text parameter;
    unsigned radios;
    size_t area;
    size_t cell;
    size_t nid;
} cell_layouts[] = {
    {TEXT_INIT("cgi-3gpp"), ~0U, 4, 4, 0},
    {TEXT_INIT("utran-sai-3gpp"), ~0U, 4, 4, 0},
    {TEXT_INIT("utran-cell-id-3gpp"), E_UTRAN_RELAYED, 0, 7, 0},
    {TEXT_INIT("utran-cell-id-3gpp"), UTRAN | E_UTRAN | UNKNOWN_RADIO, 4, 7, 0}, /* on the EPC */
    {TEXT_INIT("utran-cell-id-3gpp"), E_UTRAN | UNKNOWN_RADIO, 6, 7, 0},         /* on the 5GC */
    {TEXT_INIT("utran-cell-id-3gpp"), NR | UNKNOWN_RADIO, 6, 9, 0},
    {TEXT_INIT("utran-cell-id-3gpp"), NR | UNKNOWN_RADIO, 6, 9, NID_DIGITS}, /* non-public */
};

/* clang-format off */
static const struct point_layout {
    struct text parameter;
    struct {
        const char *name;
        size_t digits;
    } pieces[6]; /* none for an opaque identifier */
} point_layouts[] = {
    {TEXT_INIT("ci-3gpp2"), {{"sid", 4}, {"nid", 4}, {"pzid", 2}, {"base-id", 4}}},
    {TEXT_INIT("ci-3gpp2"), {{"sector", 32}, {"subnet-length", 2}, {"carrier", 6}}},
    {TEXT_INIT("ci-3gpp2"), {{"sector", 32}, {"subnet-length", 2}}},
    {TEXT_INIT("ci-3gpp2"), {{"sector", 32}}},
    {TEXT_INIT("ci-3gpp2-femto"),
     {{"mscid", 6}, {"cell", 4}, {"feid", 16}, {"macro-mscid", 6}, {"macro-cell", 4}}},
    {TEXT_INIT("i-wlan-node-id"), {{"mac", 12}}},
    {TEXT_INIT("dvb-rcs2-node-id"), {{"ncc", 2}, {"satellite", 2}, {"beam", 4}, {"svn-mac", 6}}},
    {TEXT_INIT("dsl-location"), {{NULL, 0}}},
    {TEXT_INIT("eth-location"), {{NULL, 0}}},
    {TEXT_INIT("fiber-location"), {{NULL, 0}}},
    {TEXT_INIT("gstn-location"), {{NULL, 0}}},
    {TEXT_INIT(RELAY_PARAMETER), {{NULL, 0}}},
};
/* clang-format on */

/* One access-net-spec. */
struct spec {
    struct arena *arena;
    emcsip_access_source source;
    struct text type;
    struct text age; /* cell-info-age */
};

static enum radio radio_of(struct text type)
{
    if (text_starts(type, "3GPP-E-UTRAN"))
        return text_ends(type, "-ProSe-UNR") ? E_UTRAN_RELAYED : E_UTRAN;
    if (text_starts(type, "3GPP-NR"))
        return NR;
    if (text_starts(type, "3GPP-UTRAN") || text_is(type, "3GPP-HSPA"))
        return UTRAN;
    return text_is(type, "3GPP-GERAN") ? GERAN : UNKNOWN_RADIO;
}

static struct text take(struct text *rest, size_t count)
{
    const struct text head = text_head(*rest, count);

    *rest = text_skip(*rest, count);
    return head;
}

static const emcsip_cell *read_cell(const struct spec *spec, const struct cell_layout *layout,
                                    struct text id)
{
    const size_t mnc_digits = id.length - MCC_DIGITS - layout->area - layout->cell - layout->nid;
    emcsip_cell cell = {.size = sizeof cell, .source = spec->source, .has_area = layout->area > 0};
    uint64_t area = 0;
    uint64_t age = 0;

    if ((mnc_digits != 2 && mnc_digits != 3) || !text_all(id, is_hex) ||
        !text_all(text_head(id, MCC_DIGITS + mnc_digits), is_digit))
        return NULL;
    memcpy(cell.mcc, take(&id, MCC_DIGITS).at, MCC_DIGITS);
    memcpy(cell.mnc, take(&id, mnc_digits).at, mnc_digits);
    text_to_hex(take(&id, layout->area), &area);
    text_to_hex(take(&id, layout->cell), &cell.cell);
    memcpy(cell.nid, id.at, layout->nid);
    cell.area = (uint32_t)area;
    cell.has_age = text_to_number(spec->age, UINT32_MAX, &age);
    cell.age_s = (uint32_t)age;
    cell.access_type = printable(spec->arena, spec->type);
    return arena_duplicate(spec->arena, &cell, sizeof cell);
}

static const emcsip_access_point *read_point(const struct spec *spec,
                                             const struct point_layout *layout, struct text id)
{
    emcsip_access_point point = {.source = spec->source, .parameter = layout->parameter.at};
    emcsip_field *fields = NULL;
    struct buffer digits = buffer_in(spec->arena);

    for (size_t i = 0; i < id.length; i++)
        if (!is_one_of(id.at[i], ",:- "))
            buffer_add_char(&digits, id.at[i]);

    struct text rest = buffer_text(&digits);
    for (size_t i = 0; layout->pieces[i].name; i++) {
        const struct text piece = take(&rest, layout->pieces[i].digits);
        if (piece.length < layout->pieces[i].digits || !text_all(piece, is_hex))
            return NULL;
        const emcsip_field field = {layout->pieces[i].name, printable(spec->arena, piece)};
        ARENA_APPEND(spec->arena, fields, point.field_count, field);
    }
    if (fields && rest.length)
        return NULL;
    point.fields = fields;
    point.access_type = printable(spec->arena, spec->type);
    point.identifier = printable(spec->arena, unescape_quoted(spec->arena, id));
    return arena_duplicate(spec->arena, &point, sizeof point);
}

/* Returns false for an identifier that fits none of its parameter's layouts. */
static bool read_param(const struct spec *spec, const struct param *param, struct access *access)
{
    bool known = false;

    for (size_t i = 0; i < COUNT_OF(cell_layouts); i++) {
        if (!text_same(param->name, cell_layouts[i].parameter))
            continue;
        const emcsip_cell *cell = cell_layouts[i].radios & radio_of(spec->type)
                                      ? read_cell(spec, &cell_layouts[i], param->value)
                                      : NULL;
        if (cell) {
            ARENA_APPEND(spec->arena, access->cells, access->cell_count, cell);
            return true;
        }
        known = true;
    }
    for (size_t i = 0; i < COUNT_OF(point_layouts); i++) {
        if (!text_same(param->name, point_layouts[i].parameter))
            continue;
        const emcsip_access_point *point = read_point(spec, &point_layouts[i], param->value);
        if (point) {
            ARENA_APPEND(spec->arena, access->points, access->point_count, point);
            return true;
        }
        known = true;
    }
    return !known;
}

static void read_source(struct arena *arena, const struct sip *sip, emcsip_access_source source,
                        struct access *access, struct warnings *warnings)
{
    const bool last_seen = source == EMCSIP_ACCESS_LAST_SEEN;
    struct values values =
        sip_values(sip, last_seen ? H_CELLULAR_NETWORK_INFO : H_P_ACCESS_NETWORK_INFO);

    for (struct text params; values_next(&values, &params);) {
        const struct text type = text_head(text_trim(text_cut(&params, ';')), LONGEST_ACCESS_TYPE);
        struct spec spec = {arena, source, type, NO_TEXT};
        struct text rest = params;
        bool from_network = false;

        for (struct param param; param_next(&rest, &param);) {
            from_network |= text_is(param.name, "network-provided");
            if (!spec.age.at && text_is(param.name, "cell-info-age"))
                spec.age = param.value;
        }
        if (!last_seen && from_network != (source == EMCSIP_ACCESS_NETWORK))
            continue;
        for (struct param param; param_next(&params, &param);)
            if (!read_param(&spec, &param, access))
                warn(warnings, EMCSIP_WARN_LOCATION,
                     "\"%.*s\" fits no layout of %.*s and was ignored", QUOTED(param.whole),
                     QUOTED(type));
    }
}

struct access access_read(struct arena *arena, const struct sip *sip, struct warnings *warnings)
{
    struct access access = {0};

    read_source(arena, sip, EMCSIP_ACCESS_NETWORK, &access, warnings);
    read_source(arena, sip, EMCSIP_ACCESS_UE, &access, warnings);
    read_source(arena, sip, EMCSIP_ACCESS_LAST_SEEN, &access, warnings);
    return access;
}

bool cell_is_same(const emcsip_cell *a, const emcsip_cell *b)
{
    return strcmp(a->mcc, b->mcc) == 0 && strcmp(a->mnc, b->mnc) == 0 && a->cell == b->cell &&
           (!a->has_area || !b->has_area || a->area == b->area) &&
           text_same(text_of(a->nid), text_of(b->nid));
}
