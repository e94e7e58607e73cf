#include "directory/sources/loader.h"

#include <stdarg.h>
#include <stdio.h>

/* Of a long path, the end says most. */
enum { MAX_NAME_SHOWN = 72 };

struct message {
    char text[384];
};

__attribute__((format(printf, 2, 0))) static struct message
message_of(const struct loader *loader, const char *format, va_list arguments)
{
    const size_t length = strlen(loader->name);
    const size_t hidden = length > MAX_NAME_SHOWN ? length - MAX_NAME_SHOWN : 0;
    char line[24] = "";
    char feature[32] = "";
    struct message message;

    if (loader->line)
        (void)snprintf(line, sizeof line, ":%zu", loader->line);
    if (loader->feature)
        (void)snprintf(feature, sizeof feature, "feature %zu: ", loader->feature);
    const size_t used = (size_t)snprintf(message.text, sizeof message.text, "%s%s%s: %s",
                                         hidden ? "..." : "", loader->name + hidden, line, feature);
    (void)vsnprintf(message.text + used, sizeof message.text - used, format, arguments);
    return message;
}

emcsip_status loader_refuse(const struct loader *loader, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const struct message message = message_of(loader, format, arguments);
    va_end(arguments);
    return fail(loader->error, EMCSIP_ERR_SYNTAX, loader->line, "%s", message.text);
}

void loader_warn(struct loader *loader, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const struct message message = message_of(loader, format, arguments);
    va_end(arguments);
    warn(&loader->warnings, EMCSIP_WARN_DATA, "%s", message.text);
}

static emcsip_status keep_uri(struct loader *loader, struct text text, const char **uri)
{
    const size_t known = loader->uris.texts.count;

    if (text.length == 0)
        return loader_refuse(loader, "the PSAP's URI is missing");
    const uint32_t number = names_add(&loader->uris, &loader->directory->arena, text);
    if (!number)
        return EMCSIP_ERR_MEMORY;
    *uri = names_string(&loader->uris, number);
    if (number > known && !emcsip_psap_uri_is_valid(*uri))
        return loader_refuse(loader, "\"%.*s\" is not a sip, sips or tel URI", QUOTED(text));
    return EMCSIP_OK;
}

static emcsip_status keep_service(struct loader *loader, struct text urn, uint32_t *service)
{
    emcsip_directory *directory = loader->directory;
    const size_t known = directory->services.texts.count;
    struct folded folded;
    const struct text labels = service_labels(urn, &folded);

    *service = GENERAL_SERVICE;
    if (!labels.at)
        return loader_refuse(loader, "\"%.*s\" is not a service URN such as urn:service:sos.fire",
                             QUOTED(urn));
    if (labels.length == 0)
        return EMCSIP_OK;
    *service = names_add(&directory->services, &directory->arena, labels);
    if (*service > known && !text_starts(labels, "sos."))
        loader_warn(loader, "no emergency call asks for %.*s, which is not under urn:service:sos",
                    QUOTED(urn));
    return *service ? EMCSIP_OK : EMCSIP_ERR_MEMORY;
}

static emcsip_status read_ibcf(const struct loader *loader, struct text text, bool *needed)
{
    *needed = text_is(text, "yes") || text_is(text, "true") || text_is(text, "1");
    if (*needed || text.length == 0 || text_is(text, "no") || text_is(text, "false") ||
        text_is(text, "0"))
        return EMCSIP_OK;
    return loader_refuse(loader, "ibcf is \"%.*s\", not yes or no", QUOTED(text));
}

emcsip_status loader_target(struct loader *loader, struct text uri, struct text service,
                            struct text ibcf, struct target *target)
{
    emcsip_status status = keep_uri(loader, uri, &target->uri);

    if (status == EMCSIP_OK)
        status = keep_service(loader, service, &target->service);
    if (status == EMCSIP_OK)
        status = read_ibcf(loader, ibcf, &target->needs_ibcf);
    return status;
}

struct text take_line(struct text *rest)
{
    size_t length = 0;

    while (length < rest->length && rest->at[length] != '\n' && rest->at[length] != '\r')
        length++;
    length += text_starts(text_skip(*rest, length), "\r\n") ? 2 : 1;

    const struct text line = text_head(*rest, length);
    *rest = text_skip(*rest, length);
    return line;
}
