#include "base/diagnostic.h"

#include <stdarg.h>
#include <stdio.h>

enum { MAX_WARNINGS = 64, MAX_WARNING_LENGTH = 400 };

/* How many bytes at the start are surely printable ASCII. */
static size_t printable_prefix(const char *bytes, size_t length)
{
    for (size_t at = 0; length >= 8 && at < length; at += 8) {
        const uint64_t word = little_endian(bytes + (at + 8 < length ? at : length - 8), 8);

        if ((word | (word - EACH_BYTE(' ')) | (word + EACH_BYTE(1))) & EACH_BYTE(0x80))
            return at;
    }
    return length >= 8 ? length : 0;
}

static void make_printable(char *bytes, size_t length)
{
    for (size_t i = printable_prefix(bytes, length); i < length; i++) {
        if (bytes[i] >= ' ' && bytes[i] < 0x7F)
            continue;

        const size_t character = text_utf8_length((struct text){bytes + i, length - i});
        if (character > 1)
            i += character - 1;
        else
            bytes[i] = '?';
    }
}

const char *printable_join(struct arena *arena, const struct text *texts, size_t count)
{
    struct buffer joined = buffer_in(arena);

    buffer_add_all(&joined, texts, count);
    make_printable(joined.bytes, joined.length);
    return buffer_text(&joined).at;
}

void warn(struct warnings *warnings, emcsip_warning_code code, const char *format, ...)
{
    emcsip_warning warning = {code, "further warnings are left out"};

    if (!warnings || warnings->count > MAX_WARNINGS)
        return;
    if (warnings->count < MAX_WARNINGS) {
        char text[MAX_WARNING_LENGTH];
        va_list arguments;

        va_start(arguments, format);
        (void)vsnprintf(text, sizeof text, format, arguments);
        va_end(arguments);
        warning.text = printable(warnings->arena, text_of(text));
    }
    for (size_t i = 0; i < warnings->count; i++)
        if (strcmp(warnings->items[i].text, warning.text) == 0)
            return;
    ARENA_APPEND(warnings->arena, warnings->items, warnings->count, warning);
}

emcsip_status fail(emcsip_error *error, emcsip_status status, size_t line, const char *format, ...)
{
    va_list arguments;

    if (!error)
        return status;
    error->line = line;
    va_start(arguments, format);
    (void)vsnprintf(error->text, sizeof error->text, format, arguments);
    va_end(arguments);
    make_printable(error->text, strlen(error->text));
    return status;
}

const char *emcsip_status_text(emcsip_status status)
{
    static const char *const texts[] = {
        [EMCSIP_OK] = "success",
        [EMCSIP_ERR_ARGUMENT] = "invalid argument",
        [EMCSIP_ERR_MEMORY] = "out of memory",
        [EMCSIP_ERR_SYNTAX] = "unreadable input",
        [EMCSIP_ERR_LIMIT] = "input past a limit",
        [EMCSIP_ERR_POLICY] = "policy is wrong, or does not provide for this procedure",
        [EMCSIP_ERR_STATE] = "saved state is unusable",
        [EMCSIP_ERR_PRECONDITION] = "the procedure's precondition does not hold",
        [EMCSIP_ERR_NOT_FOUND] = "not found",
    };
    return (size_t)status < COUNT_OF(texts) ? texts[status] : "unknown status";
}

const char *emcsip_version(void)
{
    return EMCSIP_VERSION;
}

emcsip_status buffer_deliver(struct buffer *out, emcsip_status status, char **bytes, size_t *size,
                             emcsip_error *error)
{
    if (status == EMCSIP_OK && buffer_hand_over(out, bytes, size) != EMCSIP_OK)
        status = fail_plainly(error, EMCSIP_ERR_MEMORY);
    arena_free(out->arena);
    return status;
}
