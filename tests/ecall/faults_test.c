/* Each allocation fails in turn while eCall data, additional data and faulty or encoded bodies are
 * read and screened. The linker sends the allocations here. */
#include "additional/blocks.h"
#include "ecall/vehicle.h"

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);

static long until_failure = -1;

void *__wrap_malloc(size_t size)
{
    return until_failure-- == 0 ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    return __real_calloc(count, size);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static void assert_every_failure_is_reported(emcsip_status (*attempt)(struct text),
                                             struct text input)
{
    for (long allocation = 0;; allocation++) {
        until_failure = allocation;
        const emcsip_status status = attempt(input);
        const bool struck = until_failure < 0;

        until_failure = -1;
        assert_int_equal(status, struck ? EMCSIP_ERR_MEMORY : EMCSIP_OK);
        if (!struck) {
            assert_true(allocation > 0);
            return;
        }
    }
}

static emcsip_status rewrite_control(struct text xml)
{
    emcsip_control *control = NULL;
    char *written = NULL;
    emcsip_status status = emcsip_control_read(xml.at, xml.length, &control, NULL);

    if (status == EMCSIP_OK)
        status = emcsip_control_write(control, &written, &xml.length, NULL);
    emcsip_free(written);
    emcsip_control_free(control);
    return status;
}

static emcsip_status read_block(struct text xml)
{
    emcsip_data_block *block = NULL;
    const emcsip_status status = emcsip_data_block_read(xml.at, xml.length, &block, NULL);

    emcsip_data_block_free(block);
    return status;
}

static emcsip_status route_bytes(struct text bytes)
{
    emcsip_message *request = NULL;
    emcsip_call *call = NULL;
    emcsip_result *routed = NULL;
    emcsip_status status = emcsip_message_from_wire(bytes.at, bytes.length, &request, NULL);

    if (status == EMCSIP_OK)
        status = emcsip_call_new(NULL, &call);
    if (status == EMCSIP_OK)
        status = emcsip_ecscf_request(rig.policy, host(), call, request, &routed);
    emcsip_result_free(routed);
    emcsip_call_free(call);
    emcsip_message_free(request);
    return status;
}

#define ACK CONTROL("<ack ref='r'><actionResult action='a'/></ack><request action='a'/>")

CASE(a_document_is_read_whole_or_not_at_all)
{
    assert_every_failure_is_reported(rewrite_control, TEXT(ACK));
    assert_every_failure_is_reported(read_block, TEXT(SUBSCRIBER_BLOCK));
}

CASE(a_call_is_routed_whole_or_not_at_all)
{
    const struct text body =
        PARTS(part_of("Content-Transfer-Encoding: base64\n", in_base64(TEXT(SDP_CRLF "e=a@b\r\n"))),
              part_of(MSD_LINES, encoded(some_msd())),
              part_of("Content-Type: " EMCSIP_CONTROL_TYPE "\n", TEXT(ACK)),
              BLOCK_PART("ProviderInfo", "p@n", NETWORK_BLOCK),
              part_of("", TEXT(PROVIDED_BY("A & B" SUBSCRIBER_BLOCK))),
              part_of("", TEXT(PIDF("<gs:Ellipse><gml:pos>1,5 2,5</gml:pos></gs:Ellipse>"))));
    struct text bytes;

    set("ecscf.privacy=honour");
    bytes.at = emcsip_message_bytes(
        carrying("INVITE",
                 "Privacy: id;user\nContent-Encoding: gzip\n" IMEI_CONTACT MSD_CALL_INFO MULTIPART
                 "P-Access-Network-Info: 3GPP-GERAN;cgi-3gpp=0010100010002\n" NAMING(
                     "ServiceInfo", "https://n/1") NAMING("CallId", "urn:x"),
                 compressed(body, GZIP)),
        &bytes.length);
    assert_every_failure_is_reported(route_bytes, bytes);
}
