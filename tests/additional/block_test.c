/* RFC 7852. */
#include "additional/blocks.h"

#include "additional/carriage.h"

static const char *described(const emcsip_data_block *block)
{
    const char *text =
        format("%s%s%s%s%s%s", block->type, block->uri ? " at " : "", block->uri ? block->uri : "",
               block->content_id ? " in " : "", block->content_id ? block->content_id : "",
               block->in_provided_by ? " in PIDF" : "");

    for (size_t i = 0; i < block->field_count; i++)
        text = format("%s|%s=%s", text, block->fields[i].name, block->fields[i].value);
    return text;
}

static void free_block(void *block)
{
    emcsip_data_block_free(block);
}

static const emcsip_data_block *read_text(const char *xml)
{
    emcsip_data_block *block;

    assert_ok(emcsip_data_block_read(xml, strlen(xml), &block, NULL));
    return owned(block, free_block);
}

static const char *blocks_in(const emcsip_message *message)
{
    const emcsip_facts *facts = facts_of(message);
    const char *text = "";

    for (size_t i = 0; i < facts->additional_data_count; i++) {
        const char *block = described(facts->additional_data[i]);
        text = format("%s%.*s; ", text, (int)strcspn(block, "|"), block);
    }
    return text;
}

CASE(each_block_gives_its_main_fields)
{
    static const char *const rows[][2] = {
        {NETWORK_BLOCK, "ProviderInfo|provider_reference=r@net|provider=Some Net|provider_type="
                        "Telecom Provider|contact_uri=tel:+1-201-555-0123|language=en|language=es"},
        {SERVICE_BLOCK, "ServiceInfo|provider_reference=r@net|service_type=wireless"},
        {DEVICE_BLOCK, "DeviceInfo|provider_reference=r@net|device_id=IMEI 35209900176148"},
        {SUBSCRIBER_BLOCK,
         "SubscriberInfo|provider_reference=r@net|privacy_requested=true|name=Mira "
         "Kos|tel=tel:+13035550142|email=m@home.example|address=1 Elm St, Denver"},
        {COMMENT_BLOCK, "Comment|provider_reference=r@net|comment=Back door"},
        {"<emergencycalldata.subscriberinfo "
         "privacyRequested='false'><SubscriberData><vcards><vcard>"
         "<org>Acme</org></vcard></vcards></SubscriberData></emergencycalldata.subscriberinfo>",
         "SubscriberInfo|privacy_requested=false|organization=Acme"},
        {BLOCK("Future", "", "<Comment>x</Comment>"), "Future|provider_reference=r@net"},
    };

    EACH (rows, i)
        assert_string_equal(described(read_text(rows[i][0])), rows[i][1]);
    assert_string_equal(emcsip_data_block_field(read_text(NETWORK_BLOCK), "language"), "en");
    assert_null(emcsip_data_block_field(read_text(NETWORK_BLOCK), "name"));
    assert_null(emcsip_data_block_field(NULL, "name"));
}

CASE(other_documents_are_refused)
{
    static const char *const others[] = {"", "<a/>", "<EmergencyCallData./>",
                                         "<EmergencyCallData.Control/>"};
    emcsip_data_block *block;

    EACH (others, i)
        assert_int_equal(emcsip_data_block_read(others[i], strlen(others[i]), &block, NULL),
                         EMCSIP_ERR_SYNTAX);
    assert_int_equal(emcsip_data_block_read(NULL, 1, &block, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_data_block_read("", 0, NULL, NULL), EMCSIP_ERR_ARGUMENT);
    emcsip_data_block_free(NULL);
}

CASE(blocks_are_found_by_value_by_reference_and_in_provided_by)
{
    const struct text body = PARTS(
        BLOCK_PART("Comment", "unnamed@ue", COMMENT_BLOCK),
        part_of("Content-Type: text/xml\nContent-ID: <d@ue>\n", TEXT(DEVICE_BLOCK)),
        BLOCK_PART("VEDS", "v@ue", "<AutomatedCrashNotification/>"),
        part_of("Content-Type: application/pidf+xml\n",
                TEXT(PROVIDED_BY(
                    "<EmergencyCallDataReference purpose='EmergencyCallData.ServiceInfo' "
                    "ref='https://n/s'/><EmergencyCallDataReference "
                    "purpose='EmergencyCallData.Comment'/><EmergencyCallDataValue>" NETWORK_BLOCK
                    "</EmergencyCallDataValue>"))));

    assert_string_equal(
        blocks_in(carrying(
            "INVITE",
            NAMING("DeviceInfo", "cid:d%40ue") NAMING(
                "DeviceInfo",
                "cid:d@ue") "Call-Info: <http://n/me.png>;purpose=icon, "
                            "https://n/1;purpose=\"emergencycalldata.subscriberinfo\"\n" MULTIPART,
            body)),
        "ServiceInfo at https://n/s in PIDF; ProviderInfo in PIDF; DeviceInfo in d@ue; "
        "SubscriberInfo at https://n/1; Comment in unnamed@ue; VEDS in v@ue; ");
    assert_string_equal(warnings(), "");
    assert_string_equal(emcsip_data_block_field(rig.result->facts->additional_data[1], "provider"),
                        "Some Net");
}

CASE(bad_data_warns_and_stops_no_call)
{
    const emcsip_message *request =
        carrying("INVITE", NAMING("Comment", "cid:absent@ue") MULTIPART,
                 PARTS(SDP_PART, BLOCK_PART("DeviceInfo", "d@ue", "<broken")));

    assert_string_equal(blocks_in(request), "DeviceInfo in d@ue; ");
    route(request);
    assert_action(FORWARD);
    assert_contains(warnings(), "Comment <cid:absent@ue>, which no part holds");
    assert_contains(warnings(), "a DeviceInfo block was not read: not well-formed");
    assert_same_bytes(body_of(sent()), body_of(request));
}

CASE(a_message_has_64_blocks_and_a_block_64_fields)
{
    const char *lines = "";
    const char *comments = "";

    for (int count = 1; count <= 66; count++) {
        lines = format("%s" NAMING("Comment", "https://n/%d"), lines, count);
        comments = format("%s<Comment>%d</Comment>", comments, count);
        if (count < 63)
            continue;
        assert_int_equal(facts_of(invite(lines))->additional_data_count, count < 64 ? count : 64);
        assert_int_equal(strstr(warnings(), "limit of 64 blocks") != NULL, count > 64);
        facts_of(request_with("INVITE", "urn:service:sos",
                              "Content-Type: application/EmergencyCallData.Comment+xml\n",
                              format(BLOCK("Comment", "", "%s"), comments)));
        assert_int_equal(rig.result->facts->additional_data[0]->field_count, 64);
        assert_int_equal(strstr(warnings(), "limit of 64 fields") != NULL, count > 63);
    }
}

static const emcsip_provider_info provider = {
    sizeof provider,        "p@net",    "Smith & Sons",
    "Telecom Provider",     "tel:+431", "de, en-GB,zh-Hant-TW, es-419",
    "urn:nena:companyid:s", "NENA"};

CASE(a_provider_that_is_written_reads_back_and_is_valid)
{
    char *xml;
    size_t size;

    assert_ok(emcsip_provider_info_write(&provider, &xml, &size, NULL));
    assert_string_equal(
        described(read_text(owned(xml, emcsip_free))),
        "ProviderInfo|provider_reference=p@net|provider=Smith & Sons|provider_id="
        "urn:nena:companyid:s|provider_id_series=NENA|provider_type=Telecom Provider|"
        "contact_uri=tel:+431|language=de|language=en-gb|language=zh-hant-tw|"
        "language=es-419");
    assert_valid(xml, size, "spec/xsd/ProviderInfo.xsd");
}

CASE(a_malformed_provider_is_not_written)
{
    static const char *const languages[] = {NULL, ",",    "e",       "english",
                                            "e1", "en-G", "en-GB-x", "en-12a"};
    char *xml;
    size_t size;

    for (size_t i = 0; i < 13; i++) {
        emcsip_provider_info faulty = provider;

        faulty.languages = i < 8 ? languages[i] : "en";
        faulty.reference = i == 8 ? NULL : faulty.reference;
        faulty.name = i == 9 ? " " : faulty.name;
        faulty.type = i == 10 ? "" : faulty.type;
        faulty.contact_uri = i == 11 ? "555 0123" : faulty.contact_uri;
        faulty.size = i == 12 ? 8 : faulty.size;
        assert_int_equal(emcsip_provider_info_write(&faulty, &xml, &size, NULL),
                         EMCSIP_ERR_ARGUMENT);
    }
    assert_int_equal(emcsip_provider_info_write(&provider, NULL, &size, NULL), EMCSIP_ERR_ARGUMENT);
}

CASE(a_provider_is_attached_once_with_its_call_info)
{
    struct arena arena = {0};
    struct draft draft = {.arena = &arena};
    struct edit_list edits;
    emcsip_provider_info other = provider;

    draft_copy(&draft, invite(""));
    assert_true(additional_attach_provider(&draft, &provider));
    assert_true(additional_attach_provider(&draft, &provider));
    other.name = "Another";
    assert_false(additional_attach_provider(&draft, &other));
    other.reference = "no id";
    assert_false(additional_attach_provider(&draft, &other));

    const struct text bytes = draft_write(&draft, &edits);
    const emcsip_message *message = wire(bytes.at, bytes.length);
    assert_contains(bytes.at, "Call-Info: <cid:p@net>;purpose=EmergencyCallData.ProviderInfo\r\n");
    assert_string_equal(blocks_in(message), "ProviderInfo in p@net; ");
    assert_same_bytes(part_in(message, "application/sdp"), TEXT(SDP_CRLF));
    arena_free(&arena);
}
