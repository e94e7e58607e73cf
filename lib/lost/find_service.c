/* The client's request (RFC 5222 8.3). */
#include "lost/lost.h"

#include "base/growth.h"
#include "ims/service.h"
#include "location/pidf.h"
#include "location/shape.h"

/* 12.2: geodetic-2d has no solid shapes. */
static emcsip_location flattened(const emcsip_location *location)
{
    emcsip_location flat = {0};

    memcpy(&flat, location, location->size < sizeof flat ? location->size : sizeof flat);
    flat.size = sizeof flat;
    flat.shape = shape_forms[location->shape].footprint;
    flat.has_altitude = false;
    return flat;
}

/* NAM is who lives or works there (RFC 4119 2.2.1), which no PSAP's area depends on. */
static void drop_occupant(struct arena *arena, emcsip_location *address)
{
    emcsip_field *fields = NULL;
    size_t count = 0;

    for (size_t i = 0; i < address->civic_count; i++)
        if (!text_is(text_of(address->civic[i].name), "NAM"))
            ARENA_APPEND(arena, fields, count, address->civic[i]);
    address->civic = fields;
    address->civic_count = count;
}

static void add_service(struct buffer *out, const emcsip_query *query)
{
    struct text service = query->service ? text_of(query->service) : TEXT(SOS_URN);

    if (HAS_MEMBERS(query, now_ms) && query->test && !test_service(service).at)
        service =
            JOIN(out->arena, TEXT(TEST_URN), text_skip(sos_service(service), strlen(SOS_URN)));
    buffer_add(out, TEXT("<service>"));
    xml_add_uri(out, service);
    buffer_add(out, TEXT("</service>\r\n"));
}

/* It asks for recursion, since a redirect would cost the call a DNS lookup and a second request;
 * and for the boundary by reference, since nothing here keeps one. */
emcsip_status lost_write_find_service(struct buffer *out, const emcsip_query *query,
                                      emcsip_error *error)
{
    if (query->location_count == 0)
        return fail(error, EMCSIP_ERR_NOT_FOUND, 0, "there is no location to ask about");

    const char *fault = location_fault(query->locations[0]);
    if (fault)
        return fail(error, EMCSIP_ERR_ARGUMENT, 0, "the location: %s", fault);

    emcsip_location flat = flattened(query->locations[0]);
    if (flat.shape == EMCSIP_SHAPE_CIVIC)
        drop_occupant(out->arena, &flat);
    BUFFER_ADD(out, TEXT(XML_PROLOGUE "<findService" LOST_NAMESPACE "\r\n" LOCATION_NAMESPACES),
               TEXT("\r\n recursive=\"true\" serviceBoundary=\"reference\">\r\n"
                    "<location id=\"caller\" profile=\""),
               flat.shape == EMCSIP_SHAPE_CIVIC ? TEXT("civic") : TEXT("geodetic-2d"),
               TEXT("\">\r\n"));
    location_write(out, &flat);
    buffer_add(out, TEXT("</location>\r\n"));
    add_service(out, query);
    buffer_add(out, TEXT("</findService>\r\n"));
    return EMCSIP_OK;
}

emcsip_status emcsip_lost_find_service(const emcsip_query *query, char **xml, size_t *size,
                                       emcsip_error *error)
{
    if (!HAS_MEMBERS(query, request) || HAS_UNKNOWN_MEMBERS(query) ||
        (query->location_count && !query->locations) || !xml || !size)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);

    struct arena arena = {0};
    struct buffer out = buffer_in(&arena);

    return buffer_deliver(&out, lost_write_find_service(&out, query, error), xml, size, error);
}
