#include "procedure/facts.h"

#include "additional/chat.h"
#include "ecall/carriage.h"
#include "ims/access.h"
#include "ims/number.h"
#include "ims/service.h"

static const struct emergency_number *find_number(const struct emergency_numbers *numbers,
                                                  struct text dialled)
{
    for (size_t i = 0; i < numbers->count; i++)
        if (text_equal(numbers->items[i].number, dialled))
            return &numbers->items[i];
    return NULL;
}

/* A gateway that makes every number global turns 911 into +911 or +1911. */
static struct text service_of_number(struct run *run, struct text request_uri)
{
    const struct emergency_numbers *numbers = &run->policy->numbers;
    const struct uri uri = uri_parse(request_uri);
    const struct text dialled = number_in(run->arena, &uri);
    const struct emergency_number *entry = find_number(numbers, dialled);

    if (!entry && text_starts(dialled, "+")) {
        entry = find_number(numbers, text_skip(dialled, 1));
        if (!entry)
            entry = find_number(numbers, short_code_in(dialled));
        if (entry)
            warn(&run->warnings, EMCSIP_WARN_MESSAGE, "%.*s was read as the number %.*s",
                 QUOTED(dialled), QUOTED(entry->number));
    }
    run->facts->number = entry ? run_keep(run, entry->number) : NULL;
    return entry ? entry->service : NO_TEXT;
}

static struct text service_of(struct run *run, struct text uri)
{
    struct text service = sos_service(uri);

    if (!service.at)
        service = test_service(uri);
    if (!service.at)
        service = service_of_number(run, uri);
    if (!service.at && (service = service_in_disguise(run->arena, uri)).at)
        warn(&run->warnings, EMCSIP_WARN_MESSAGE, "the Request-URI %.*s was read as %.*s",
             QUOTED(uri), QUOTED(service));
    return service;
}

bool facts_recognise(struct run *run, const struct sip *request)
{
    const struct text service = service_of(run, request->uri);

    run->facts->test = text_starts(service, TEST_URN);
    run->facts->emergency = service.at && !run->facts->test;
    run->facts->service = service.at ? text_lower(run->arena, service).at : NULL;
    return run->facts->emergency;
}

static struct text written_as_pidf(struct run *run, const struct location_list *list,
                                   const char *entity)
{
    struct buffer out = buffer_in(run->arena);

    pidf_write(&out, text_of(entity), list->items, list->count, NULL);
    return buffer_text(&out);
}

static void publish(struct run *run, const struct location_info *location_info)
{
    run->facts->locations = location_info->locations.items;
    run->facts->location_count = location_info->locations.count;
    run->facts->additional_data = location_info->blocks.items;
    run->facts->additional_data_count = location_info->blocks.count;
}

static void read_document(struct run *run, struct location_info *location_info, struct text xml,
                          emcsip_origin origin)
{
    struct location_list *list = &location_info->locations;
    emcsip_error error;
    const char *entity = NULL;

    list->origin = origin;
    const emcsip_status status = pidf_read(run->arena, xml, list, &entity, &run->warnings, &error);
    if (status == EMCSIP_ERR_MEMORY)
        run->status = status;
    else if (status != EMCSIP_OK)
        warn(&run->warnings, EMCSIP_WARN_LOCATION, "%s was ignored: %s",
             origin == EMCSIP_ORIGIN_HOST ? "the host's location" : "a location object",
             error.text);
    else if (list->has_provided_by)
        additional_in_pidf(run->arena, list->presence, &location_info->blocks, &run->warnings);
    if (list->count && !location_info->best_document.at)
        location_info->best_document =
            list->needs_rewriting ? written_as_pidf(run, list, entity) : xml;
    publish(run, location_info);
}

void facts_add(struct run *run, struct location_info *location_info,
               const struct conveyed *conveyed, emcsip_origin origin)
{
    const char **uris = NULL;
    size_t count = 0;

    for (size_t i = 0; i < conveyed->part_count; i++) {
        const struct text value = i < conveyed->names.count ? conveyed->names.items[i] : NO_TEXT;
        const bool is_networks = location_info->believes_loc_src && geolocation_has_source(value);

        read_document(run, location_info, conveyed->parts[i]->content,
                      is_networks ? EMCSIP_ORIGIN_LRF
                      : value.at  ? origin
                                  : EMCSIP_ORIGIN_CALLER);
    }
    for (size_t i = 0; i < run->facts->location_uri_count; i++)
        ARENA_APPEND(run->arena, uris, count, run->facts->location_uris[i]);
    for (size_t i = 0; i < conveyed->references.count; i++)
        ARENA_APPEND(run->arena, uris, count,
                     run_keep(run, address_parse(conveyed->references.items[i]).uri));
    run->facts->location_uris = uris;
    run->facts->location_uri_count = count;
}

static void read_ecall(struct run *run, struct location_info *location_info, const struct sip *sip)
{
    const struct ecall ecall = ecall_read(run->arena, sip, &run->warnings);
    const emcsip_location *position = msd_location(run->arena, ecall.msd);
    struct location_list *list = &location_info->locations;

    run->facts->msd = ecall.msd;
    run->facts->msd_id = ecall.msd_part ? run_keep(run, ecall.msd_part->id) : NULL;
    run->facts->control = ecall.control;
    run->facts->control_id = ecall.control_part ? run_keep(run, ecall.control_part->id) : NULL;
    if (!position)
        return;
    ARENA_APPEND(run->arena, list->items, list->count, position);
    if (!location_info->best_document.at)
        location_info->best_document = written_as_pidf(run, list, NULL);
}

static void read_chat(struct run *run, const struct sip *sip)
{
    const struct chat chat = chat_read(sip);

    run->facts->chat_id = run_keep(run, chat.id);
    run->facts->chat_type = chat.type;
    run->facts->chat_message_id = chat.message_id;
}

/* So that an ordinary call pays for none of it. */
static bool may_carry_data(const struct sip *sip)
{
    for (size_t i = 0; i < sip->body.count; i++)
        if (text_starts(sip->body.parts[i].type, "application/" DATA_PREFIX))
            return true;
    return sip_has(sip, H_CALL_INFO);
}

static void read_message(struct run *run, struct location_info *location_info,
                         const struct sip *sip)
{
    const enum permission permission = geolocation_routing(sip);
    const struct access access = access_read(run->arena, sip, &run->warnings);
    const struct conveyed conveyed = geolocation_resolve(
        run->arena, sip_all(run->arena, sip, H_GEOLOCATION), &sip->body, &run->warnings);

    facts_add(run, location_info, &conveyed, EMCSIP_ORIGIN_CALLER);
    run->facts->geolocation_routing =
        permission == ROUTING_ALLOWED ||
        (permission == ROUTING_ABSENT && run->policy->absent_allows_routing);
    run->facts->cells = access.cells;
    run->facts->cell_count = access.cell_count;
    run->facts->access_points = access.points;
    run->facts->access_point_count = access.point_count;
    if (may_carry_data(sip)) {
        read_ecall(run, location_info, sip);
        additional_in_message(run->arena, sip, &location_info->blocks, &run->warnings);
        read_chat(run, sip);
        publish(run, location_info);
    }
}

static void add_count(struct buffer *out, size_t count, const char *what)
{
    if (count == 0)
        return;
    buffer_add_string(out, out->length ? ", " : "found ");
    buffer_add_number(out, count, 1);
    BUFFER_ADD(out, TEXT(" "), text_of(what), count > 1 ? TEXT("s") : TEXT(""));
}

struct outcome facts_locate(struct run *run, struct location_info *location_info)
{
    const emcsip_host *host = run->host;
    struct buffer found = buffer_in(run->arena);

    if (host->location)
        read_document(run, location_info, (struct text){host->location, host->location_size},
                      EMCSIP_ORIGIN_HOST);
    location_info->from_host = location_info->locations.count;
    if (location_info->fetched.at)
        read_document(run, location_info, location_info->fetched, EMCSIP_ORIGIN_CALLER);
    if (location_info->request)
        read_message(run, location_info, &location_info->request->sip);
    else
        run->facts->geolocation_routing = true;

    add_count(&found, run->facts->location_count, "location");
    add_count(&found, run->facts->location_uri_count, "location URI");
    add_count(&found, run->facts->cell_count, "cell");
    add_count(&found, run->facts->access_point_count, "access point");
    return found.length ? applied(buffer_text(&found).at) : skipped("there is no location or cell");
}
