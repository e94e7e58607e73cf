#include "ims/charging.h"

/* Goes through the parameters of every P-Charging-Vector line; there should be only one. */
static bool next_param(struct values *lines, struct param *param)
{
    while (!param_next(&lines->rest, param)) {
        lines->field = sip_next_field(lines->sip, H_P_CHARGING_VECTOR, lines->field);
        if (!lines->field)
            return false;
        lines->rest = lines->field->value;
    }
    return true;
}

struct text charging_value(const struct sip *sip, struct text name)
{
    struct values lines = sip_values(sip, H_P_CHARGING_VECTOR);

    for (struct param param; next_param(&lines, &param);)
        if (param.value.length && text_same(param.name, name))
            return param_requoted(param.value);
    return NO_TEXT;
}

static void add_param(struct buffer *out, struct text name_and_sign, struct text value)
{
    if (value.length)
        BUFFER_ADD(out, out->length ? TEXT(";") : TEXT(""), name_and_sign, value);
}

struct text charging_access_info(struct arena *arena, const struct sip *sip)
{
    /* access-network-charging-info names a rule of the grammar. These are what it produces. */
    static const struct text names[] = {TEXT_INIT("ggsn"),
                                        TEXT_INIT("auth-token"),
                                        TEXT_INIT("pdp-info"),
                                        TEXT_INIT("pdngw"),
                                        TEXT_INIT("eps-info"),
                                        TEXT_INIT("smf"),
                                        TEXT_INIT("5gs-info"),
                                        TEXT_INIT("bras"),
                                        TEXT_INIT("dsl-bearer-info"),
                                        TEXT_INIT("pdg"),
                                        TEXT_INIT("packetcable-multimedia"),
                                        TEXT_INIT("bcid"),
                                        TEXT_INIT("icn-bcp"),
                                        TEXT_INIT("itc-sig"),
                                        TEXT_INIT("itc-id"),
                                        TEXT_INIT("flow-id"),
                                        TEXT_INIT("ip-edge"),
                                        TEXT_INIT("loopback"),
                                        TEXT_INIT("access-network-charging-info")};
    struct values lines = sip_values(sip, H_P_CHARGING_VECTOR);
    struct buffer out = buffer_in(arena);

    for (struct param param; next_param(&lines, &param);)
        for (size_t i = 0; i < COUNT_OF(names); i++)
            if (text_same(param.name, names[i]))
                add_param(&out, NO_TEXT, param.whole);
    return out.length ? buffer_text(&out) : NO_TEXT;
}

struct text ioi_type_3(struct arena *arena, struct text domain)
{
    return JOIN(arena, TEXT("\"Type 3"), domain, TEXT("\""));
}

/* Appends the parameters that are called neither `one` nor `other`, and counts those that are. */
static size_t add_all_but(struct buffer *out, const struct sip *sip, struct text one,
                          struct text other)
{
    struct values lines = sip_values(sip, H_P_CHARGING_VECTOR);
    size_t left_out = 0;

    for (struct param param; next_param(&lines, &param);) {
        if (text_same(param.name, one) || text_same(param.name, other))
            left_out++;
        else
            add_param(out, NO_TEXT, param.whole);
    }
    return left_out;
}

bool charging_supply_icid(struct draft *draft, struct text icid, struct text generated_at)
{
    struct buffer out = buffer_in(draft->arena);

    if (icid.length == 0 || charging_get(&draft->sip, "icid-value").at)
        return false;
    add_param(&out, TEXT("icid-value="), icid);
    add_param(&out, TEXT("icid-generated-at="), generated_at);
    add_all_but(&out, &draft->sip, TEXT("icid-value"), TEXT("icid-generated-at"));
    draft_set(draft, H_P_CHARGING_VECTOR, buffer_text(&out));
    return true;
}

void charging_set_iois(struct draft *draft, struct text orig_ioi, struct text term_ioi)
{
    struct buffer out = buffer_in(draft->arena);

    if (!add_all_but(&out, &draft->sip, TEXT("orig-ioi"), TEXT("term-ioi")) && !orig_ioi.at &&
        !term_ioi.at)
        return;
    add_param(&out, TEXT("orig-ioi="), orig_ioi);
    add_param(&out, TEXT("term-ioi="), term_ioi);
    if (out.length)
        draft_set(draft, H_P_CHARGING_VECTOR, buffer_text(&out));
    else
        draft_remove(draft, H_P_CHARGING_VECTOR);
}

struct text charging_entities(struct arena *arena, const struct sip *sip, struct text address)
{
    const struct text own = JOIN(arena, TEXT("fe-addr="), address);
    struct text rest = charging_get(sip, "fe-identifier");
    struct buffer out = buffer_in(arena);

    if (text_starts(rest, "\""))
        rest = text_head(text_skip(rest, 1), rest.length - 2);
    buffer_add_char(&out, '"');
    for (struct text entity; text_next_item(&rest, ',', &entity);)
        if (!text_same(entity, own) && text_find_any(entity, 0, '"', '\\', '"') == entity.length)
            BUFFER_ADD(&out, entity, TEXT(","));
    BUFFER_ADD(&out, own, TEXT("\""));
    return buffer_text(&out);
}

bool charging_set_entities(struct draft *draft, struct text entities)
{
    struct buffer out = buffer_in(draft->arena);

    if (!sip_has(&draft->sip, H_P_CHARGING_VECTOR))
        return false;
    add_all_but(&out, &draft->sip, TEXT("fe-identifier"), TEXT("fe-identifier"));
    add_param(&out, TEXT("fe-identifier="), entities);
    draft_set(draft, H_P_CHARGING_VECTOR, buffer_text(&out));
    return true;
}
