#include "cli/demo/toy_stack.h"

#include "cli/cli.h"

#include <stdlib.h>
#include <string.h>

struct writer {
    FILE *stream;
    char *bytes;
    size_t size;
};

static FILE *open_writer(struct writer *writer)
{
    writer->stream = open_memstream(&writer->bytes, &writer->size);
    must(writer->stream ? EMCSIP_OK : EMCSIP_ERR_MEMORY);
    return writer->stream;
}

static emcsip_message *close_writer(struct writer *writer)
{
    emcsip_message *message = NULL;

    must(fclose(writer->stream) == 0 ? EMCSIP_OK : EMCSIP_ERR_MEMORY);
    must(emcsip_message_from_wire(writer->bytes, writer->size, &message, NULL));
    free(writer->bytes);
    return message;
}

static emcsip_message *rewrite(const emcsip_result *result, const char *lines, const char *dropped)
{
    struct writer writer;
    FILE *out = open_writer(&writer);

    if (!result->message)
        quit(EXIT_USAGE, "with this policy the demo has no message to go on with");

    const char *rest = strchr(result->message, '\n') + 1;
    const char *cut = dropped ? strstr(rest, dropped) : NULL;
    (void)fprintf(out, "%.*s%s", (int)(rest - result->message), result->message, lines);
    if (cut) {
        (void)fprintf(out, "%.*s", (int)(cut - rest), rest);
        rest = strchr(cut + 1, '\n');
    }
    (void)fwrite(rest, 1, result->message_size - (size_t)(rest - result->message), out);
    return close_writer(&writer);
}

emcsip_message *deliver(const emcsip_result *result, const char *lines)
{
    return rewrite(result, lines, NULL);
}

emcsip_message *pass_pcscf(const emcsip_result *result, const char *lines)
{
    return rewrite(result, lines, "\nRoute:");
}

static void copy_header(FILE *out, const emcsip_message *message, const char *name,
                        const char *suffix)
{
    const char *value;
    size_t length;

    for (size_t i = 0; (value = emcsip_message_header(message, name, i, &length)); i++)
        (void)fprintf(out, "%s: %.*s%s\r\n", name, (int)length, value,
                      memmem(value, length, ";tag=", 5) ? "" : suffix);
}

emcsip_message *respond(const emcsip_message *request, const char *status, const char *lines,
                        const char *body)
{
    static const char *const echoed[] = {"Via", "Record-Route", "From", "Call-ID", "CSeq"};
    struct writer writer;
    FILE *out = open_writer(&writer);

    (void)fprintf(out, "SIP/2.0 %s\r\n", status);
    for (size_t i = 0; i < sizeof echoed / sizeof echoed[0]; i++)
        copy_header(out, request, echoed[i], "");
    copy_header(out, request, "To", ";tag=psap");
    (void)fprintf(out, "%sContent-Length: %zu\r\n\r\n%s", lines, strlen(body), body);
    return close_writer(&writer);
}

emcsip_message *hang_up(const emcsip_message *answer, const char *lines)
{
    struct writer writer;
    FILE *out = open_writer(&writer);

    (void)fprintf(out, "BYE sip:desk@192.0.2.77 SIP/2.0\r\n%s", lines);
    copy_header(out, answer, "From", "");
    copy_header(out, answer, "To", "");
    copy_header(out, answer, "Call-ID", "");
    (void)fputs("CSeq: 2 BYE\r\nContent-Length: 0\r\n\r\n", out);
    return close_writer(&writer);
}
