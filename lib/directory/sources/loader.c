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
    const size_t length = strlen(loader->at.input->name);
    const size_t hidden = length > MAX_NAME_SHOWN ? length - MAX_NAME_SHOWN : 0;
    char line[24] = "";
    char feature[32] = "";
    struct message message;

    if (loader->at.line)
        (void)snprintf(line, sizeof line, ":%zu", loader->at.line);
    if (loader->at.feature)
        (void)snprintf(feature, sizeof feature, "feature %zu: ", loader->at.feature);
    const size_t used =
        (size_t)snprintf(message.text, sizeof message.text, "%s%s%s: %s", hidden ? "..." : "",
                         loader->at.input->name + hidden, line, feature);
    (void)vsnprintf(message.text + used, sizeof message.text - used, format, arguments);
    return message;
}

emcsip_status loader_refuse(const struct loader *loader, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const struct message message = message_of(loader, format, arguments);
    va_end(arguments);
    return fail(loader->error, EMCSIP_ERR_SYNTAX, loader->at.line, "%s", message.text);
}

void loader_warn(struct loader *loader, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const struct message message = message_of(loader, format, arguments);
    va_end(arguments);
    warn(&loader->at.input->warnings, EMCSIP_WARN_DATA, "%s", message.text);
}

uint32_t loader_text(struct loader *loader, struct text text)
{
    struct arena scratch = {0};
    bool plain = true;

    for (size_t i = 0; i < text.length; i++)
        plain &= text.at[i] >= ' ' && text.at[i] < 0x7F;

    const uint32_t number =
        name_set_add(&loader->collection.texts, plain ? text : text_of(printable(&scratch, text)));
    loader->arena.failed |= text.length && (!number || scratch.failed);
    arena_free(&scratch);
    return number;
}

static void add_note(struct loader *loader, const struct target *target, const char *reason)
{
    const struct note note = {*target, (uint32_t)loader->at.line, (uint32_t)loader->at.feature,
                              loader_text(loader, text_of(reason))};

    loader->arena.failed |= !ARRAY_PUSH(loader->collection.notes, note);
}

void loader_note(struct loader *loader, const struct target *target, const char *format, ...)
{
    struct message reason;
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(reason.text, sizeof reason.text, format, arguments);
    va_end(arguments);
    add_note(loader, target, reason.text);
}

void loader_skip(struct loader *loader, const struct target *target, const char *format, ...)
{
    struct message reason;
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(reason.text, sizeof reason.text, format, arguments);
    va_end(arguments);
    add_note(loader, target, reason.text);
    loader_warn(loader, "%s", reason.text);
    loader->collection.counts.skipped++;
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
