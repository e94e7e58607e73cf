/* Any bytes into the reader, out through the writer, into libosip2 and back. */
#include "harness.h"

#include <osipparser2/osip_parser.h>

static void ignore_trace(const char *file, int line, osip_trace_level_t level, const char *format,
                         va_list arguments)
{
    (void)file, (void)line, (void)level, (void)format, (void)arguments;
}

static emcsip_result *run_on(const emcsip_policy *policy, const emcsip_message *message)
{
    static const emcsip_ue_session session = {.size = sizeof session,
                                              .imei = "35209900176148",
                                              .address = "192.0.2.1:5060",
                                              .pcscf = "sip:p",
                                              .access_network = "DOCSIS"};
    emcsip_result *result;

    MUST(emcsip_inspect(policy, next_host(), message, &result));
    emcsip_result_free(result);
    if (emcsip_ue_response(policy, next_host(), &session, message, &result) == EMCSIP_OK)
        emcsip_result_free(result);
    MUST(emcsip_ue_outgoing(policy, next_host(), &session, message, &result));
    emcsip_message_free(check_result(result, message));
    return result;
}

static void through_osip(const emcsip_policy *policy, emcsip_result *result)
{
    osip_message_t *sip;
    emcsip_message *message;
    char *text = NULL;
    size_t size;
    const emcsip_status status = emcsip_result_to_osip(result, &sip);

    if (status == EMCSIP_ERR_LIMIT)
        return;
    MUST(status);
    osip_message_to_str(sip, &text, &size);
    osip_free(text);
    if (emcsip_message_from_osip(sip, &message, NULL) == EMCSIP_OK) {
        emcsip_result_free(run_on(policy, message));
        emcsip_message_free(message);
    }
    osip_message_free(sip);
}

static bool has_bytes(const emcsip_message *message, const uint8_t *data, size_t size)
{
    size_t length;
    const char *bytes = emcsip_message_bytes(message, &length);

    return length == size && memcmp(bytes, data, size) == 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const emcsip_policy *policy;
    emcsip_message *message = message_from((struct input){(const char *)data, size});

    if (!policy) {
        osip_trace_initialize_func(TRACE_LEVEL0, ignore_trace);
        parser_init();
        policy = shared_policy((struct input){0});
    }
    rewind_host();
    if (message && !has_bytes(message, data, size)) /* else it is the message below */
        emcsip_result_free(run_on(policy, message));
    emcsip_message_free(message);

    if (emcsip_message_from_wire(data, size, &message, NULL) == EMCSIP_OK) {
        emcsip_result *result = run_on(policy, message);

        through_osip(policy, result);
        emcsip_result_free(result);
        ENSURE(has_bytes(message, data, size));
        emcsip_message_free(message);
    }
    return 0;
}
