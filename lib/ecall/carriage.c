#include "ecall/carriage.h"

#include "location/geolocation.h"

static const struct part *find_part(struct arena *arena, const struct sip *sip, const char *type,
                                    const char *purpose, struct warnings *warnings)
{
    const struct part *typed = body_find_type(&sip->body, type);
    struct values values = sip_values(sip, H_CALL_INFO);

    for (struct text value; values_next(&values, &value);) {
        if (!text_is(param_find(address_parse(value).params, "purpose"), purpose))
            continue;
        const struct part *named = geolocation_part(arena, value, &sip->body);
        if (named && (!typed || text_is(named->type, type)))
            return named;
        if (!typed)
            warn(warnings, EMCSIP_WARN_BODY, "Call-Info names %s <%.*s>, which no part holds",
                 purpose, QUOTED(address_parse(value).uri));
    }
    return typed;
}

static const emcsip_msd *read_msd(struct arena *arena, const struct part *part,
                                  struct warnings *warnings)
{
    emcsip_msd msd = EMCSIP_MSD_INIT;
    emcsip_error error;

    if (emcsip_msd_read(part->content.at, part->content.length, &msd, &error) == EMCSIP_OK)
        return arena_duplicate(arena, &msd, sizeof msd);
    warn(warnings, EMCSIP_WARN_BODY, "%s; it was not read", error.text);
    return NULL;
}

static const emcsip_control *read_control(struct arena *arena, const struct part *part,
                                          struct warnings *warnings)
{
    emcsip_control control;
    emcsip_error error;
    const emcsip_status status = control_read(arena, part->content, &control, warnings, &error);

    if (status == EMCSIP_OK)
        return arena_duplicate(arena, &control, sizeof control);
    arena->failed |= status == EMCSIP_ERR_MEMORY;
    warn(warnings, EMCSIP_WARN_BODY, "an eCall control block was not read: %s", error.text);
    return NULL;
}

struct ecall ecall_read(struct arena *arena, const struct sip *sip, struct warnings *warnings)
{
    struct ecall ecall = {
        .msd_part = find_part(arena, sip, EMCSIP_MSD_TYPE, MSD_PURPOSE, warnings),
        .control_part = find_part(arena, sip, EMCSIP_CONTROL_TYPE, CONTROL_PURPOSE, warnings),
    };

    if (ecall.msd_part)
        ecall.msd = read_msd(arena, ecall.msd_part, warnings);
    if (ecall.control_part)
        ecall.control = read_control(arena, ecall.control_part, warnings);
    return ecall;
}

bool ecall_is_acknowledged(struct arena *arena, const struct sip *response, struct text msd_id,
                           struct warnings *warnings)
{
    const emcsip_control_ack *ack =
        control_ack_for(ecall_read(arena, response, warnings).control, msd_id);

    return ack && ack->received;
}

/* It has no timestamp: the MSD's is that of the incident, and stays when the vehicle moves. */
const emcsip_location *msd_location(struct arena *arena, const emcsip_msd *msd)
{
    if (!msd || !msd->has_position)
        return NULL;

    const emcsip_location location = {
        .size = sizeof location,
        .shape = EMCSIP_SHAPE_POINT,
        .position = {msd->lat_mas / EMCSIP_MAS_PER_DEGREE, msd->lon_mas / EMCSIP_MAS_PER_DEGREE, 0},
        .origin = EMCSIP_ORIGIN_VEHICLE,
        .is_doubtful = !msd->position_trusted,
    };
    return arena_duplicate(arena, &location, sizeof location);
}
