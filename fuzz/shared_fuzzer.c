/* What E-CSCFs hand to one another: saved health and chats, and messages with a token. The length
 * and checksum of saved state are mended first, or nothing would get past them. */
#include "harness.h"

#include "base/hash.h"

static const char key[] = "0123456789abcdef-first"; /* the seeds' tokens were made with it */

static const emcsip_policy *policy;
static emcsip_message *chat_message;

static void put_number(uint8_t *at, uint64_t number)
{
    for (unsigned i = 0; i < 8; i++)
        at[i] = (uint8_t)(number >> 8 * i);
}

static void pass_on(const emcsip_host *host, const emcsip_message *message)
{
    emcsip_result *result;

    MUST(emcsip_message_status(message) ? emcsip_ecscf_stray(policy, host, NULL, message, &result)
                                        : emcsip_ecscf_stateless(policy, host, message, &result));

    const bool is_edit = result->status == emcsip_message_status(message); /* else built afresh */
    emcsip_message_free(check_result(result, is_edit ? message : NULL));
    emcsip_result_free(result);
}

static void use_health(emcsip_host host)
{
    emcsip_result *result;
    void *bytes;
    size_t size;

    pass_on(&host, chat_message);
    host.now_ms += 10000;
    do
        MUST(emcsip_health_poll(policy, &host, &result));
    while (check_and_free(result));
    MUST(emcsip_health_save(host.health, &bytes, &size));
    emcsip_health_free(host.health);
    MUST(emcsip_health_load(NULL, NULL, bytes, size, &host.health, NULL));
    emcsip_health_free(host.health);
    emcsip_free(bytes);
}

static void use_chats(emcsip_host host)
{
    void *bytes;
    size_t size;

    pass_on(&host, chat_message);
    MUST(emcsip_chats_save(host.chats, &bytes, &size));
    MUST(emcsip_chats_merge(host.chats, bytes, size, NULL));
    ENSURE(emcsip_chats_count(host.chats) <= 2);
    emcsip_chats_free(host.chats);
    emcsip_free(bytes);
}

static void use_state(emcsip_host host, const uint8_t *data, size_t size)
{
    uint8_t *bytes = memcpy(malloc(size), data, size);

    put_number(bytes + 8, size);
    put_number(bytes + size - 8, hash_digest(0, (struct text){(const char *)bytes, size - 8}));
    if (emcsip_health_load(NULL, NULL, bytes, size, &host.health, NULL) == EMCSIP_OK)
        use_health(host);
    else if (emcsip_chats_load(NULL, NULL, 2, bytes, size, &host.chats, NULL) == EMCSIP_OK)
        use_chats(host);
    free(bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const emcsip_host host = {.size = sizeof host,
                              .now_ms = INT64_C(1772366400000), /* when the seeds were saved */
                              .random = {1},
                              .token_key = key,
                              .token_key_size = sizeof key - 1};

    if (!policy) {
        policy = policy_with((struct input){"b", 1});
        chat_message = message_of("MESSAGE urn:service:sos SIP/2.0\r\n"
                                  "From: <sip:alice@example.net>;tag=caller\r\n"
                                  "Call-Info: <urn:emergency:uid:callid:one:app.example>"
                                  ";purpose=EmergencyCallData.CallId\r\n\r\n");
    }
    if (size >= 24 && memcmp(data, "EMCS", 4) == 0) {
        use_state(host, data, size);
        return 0;
    }

    emcsip_message *message = message_from((struct input){(const char *)data, size});
    if (message)
        pass_on(&host, message);
    emcsip_message_free(message);
    return 0;
}
