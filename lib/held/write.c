#include "held/held.h"

#include "base/date.h"
#include "base/growth.h"

#define HELD_SPACE " xmlns=\"" HELD_NAMESPACE "\""
#define IDENTITY_SPACE " xmlns=\"" HELD_NAMESPACE ":id\""

const char *const held_type_names[] = {NULL, "geodetic", "civic", "locationURI"};

static void add_device(struct buffer *out, struct text uri)
{
    if (!uri.length)
        return;
    buffer_add(out, TEXT("<device" IDENTITY_SPACE "><uri>"));
    xml_add_uri(out, uri);
    buffer_add(out, TEXT("</uri></device>\r\n"));
}

static struct text response_time(struct arena *arena, const emcsip_held_request *request)
{
    return request->wait == EMCSIP_HELD_MILLISECONDS ? text_from_number(arena, request->wait_ms)
           : request->wait == EMCSIP_HELD_EMERGENCY_ROUTING ? TEXT("emergencyRouting")
                                                            : TEXT("emergencyDispatch");
}

void held_write_request(struct buffer *out, const emcsip_held_request *request)
{
    buffer_add(out, TEXT(XML_PROLOGUE "<locationRequest" HELD_SPACE));
    if (request->wait != EMCSIP_HELD_UNSTATED)
        BUFFER_ADD(out, TEXT(" responseTime=\""), response_time(out->arena, request), TEXT("\""));
    BUFFER_ADD(out, TEXT(">\r\n<locationType exact=\""),
               request->exact ? TEXT("true\">") : TEXT("false\">"),
               request->types[0] ? NO_TEXT : TEXT("any"));
    for (size_t i = 0; i < COUNT_OF(request->types) && request->types[i]; i++)
        BUFFER_ADD(out, i ? TEXT(" ") : NO_TEXT, text_of(held_type_names[request->types[i]]));
    buffer_add(out, TEXT("</locationType>\r\n"));
    add_device(out, text_of(request->device_uri));
    buffer_add(out, TEXT("</locationRequest>\r\n"));
}

void held_write_response(struct buffer *out, const struct held_response *response)
{
    buffer_add(out, TEXT(XML_PROLOGUE "<locationResponse" HELD_SPACE ">\r\n"));
    if (response->uri.length) {
        BUFFER_ADD(out, TEXT("<locationUriSet expires=\""),
                   date_for_xml(out->arena, earlier(response->uri_expires_ms, LATEST_TIME_MS)),
                   TEXT("\"><locationURI>"));
        xml_add_escaped(out, response->uri);
        buffer_add(out, TEXT("</locationURI></locationUriSet>\r\n"));
    }
    buffer_add(out, text_skip(response->pidf, strlen(XML_PROLOGUE)));
    add_device(out, response->callback);
    buffer_add(out, TEXT("</locationResponse>\r\n"));
}

void held_write_error(struct buffer *out, const char *code, const char *message,
                      struct text callback)
{
    BUFFER_ADD(out, TEXT(XML_PROLOGUE "<error" HELD_SPACE " code=\""), text_of(code),
               TEXT("\">\r\n<message xml:lang=\"en\">"));
    xml_add_escaped(out, text_of(message));
    buffer_add(out, TEXT("</message>\r\n"));
    if (strcmp(code, HELD_BAD_IDENTIFIER) == 0)
        buffer_add(out,
                   TEXT("<requiredIdentifiers" IDENTITY_SPACE ">uri</requiredIdentifiers>\r\n"));
    add_device(out, callback);
    buffer_add(out, TEXT("</error>\r\n"));
}

static bool is_sound(const emcsip_held_request *request)
{
    if (!HAS_MEMBERS(request, device_uri) || HAS_UNKNOWN_MEMBERS(request))
        return false;
    for (size_t i = 0; i < COUNT_OF(request->types); i++)
        if ((size_t)request->types[i] >= COUNT_OF(held_type_names))
            return false;
    return (size_t)request->wait <= EMCSIP_HELD_EMERGENCY_DISPATCH;
}

emcsip_status emcsip_held_write_request(const emcsip_held_request *request, char **xml,
                                        size_t *size)
{
    if (!is_sound(request) || !xml || !size)
        return EMCSIP_ERR_ARGUMENT;

    struct arena arena = {0};
    struct buffer out = buffer_in(&arena);

    held_write_request(&out, request);
    const emcsip_status status = buffer_hand_over(&out, xml, size);
    arena_free(&arena);
    return status;
}
