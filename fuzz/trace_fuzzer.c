/* Any text, read as a trace. What is shown of it is one harmless line, with or without a mask. */
#include "harness.h"

#include "cli/check/common/display.h"
#include "cli/check/following/fields.h"
#include "cli/check/reading/trace.h"

static void check_shown(const char *text)
{
    for (; *text; text++)
        ENSURE((unsigned char)*text >= ' ' && *text != 0x7F);
}

static void take(void *data, const struct packet *packet)
{
    const struct span contact = head_value(packet->bytes, "Contact", 'm');
    const struct span via = head_value(packet->bytes, "Via", 'v');
    char digits[8];

    ++*(uint64_t *)data;
    ENSURE(packet->bytes.length && packet->frame && packet->fidelity == PASTED);
    ENSURE(strlen(packet->from.host) < sizeof packet->from.host);
    ENSURE(head_length(packet->bytes) <= packet->bytes.length);
    ENSURE(strlen(via_address(via).host) <= via.length + 2);
    ENSURE(same_destination(uri_in(contact), via) == same_destination(via, uri_in(contact)));
    ENSURE(uri_header(uri_in(contact), "body").length <= contact.length);
    digits_of(uri_in(contact), digits, sizeof digits);
    check_shown(shown(contact));
    check_shown(shown_field(span_of("Contact"), contact));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint64_t count = 0;
    struct trace trace = {.sink = {take, &count}};

    display_start(size % 2);
    trace_read(&trace, (struct span){(const char *)data, size});
    ENSURE(count == trace.count);
    display_end();
    return 0;
}
