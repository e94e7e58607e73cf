/* ETSI TS 103 698. */
#include "support/rig.h"

#define ID "urn:emergency:uid:callid:a1B2:app.example"

static const emcsip_facts *chat_of(const char *prefix, const char *type)
{
    return facts_of(request_with(
        "MESSAGE", "urn:service:sos",
        format("Call-Info: <urn:emergency:service:uid:msgtype:%s:app.example>; purpose=%sMsgType\n"
               "Call-Info: <" ID ">;purpose=%sCallId, <urn:second>;purpose=%sCallId,\n"
               " <urn:emergency:service:uid:msgid:12:app.example>;purpose=%sMsgId\n",
               type, prefix, prefix, prefix, prefix),
        ""));
}

CASE(the_type_is_read_whatever_its_flags)
{
    static const struct {
        const char *number;
        emcsip_chat_type type;
    } rows[] = {{"257", EMCSIP_CHAT_START},   {"258", EMCSIP_CHAT_STOP},
                {"259", EMCSIP_CHAT_TEXT},    {"260", EMCSIP_CHAT_HEARTBEAT},
                {"265", EMCSIP_CHAT_START},   {"388", EMCSIP_CHAT_HEARTBEAT},
                {"256", EMCSIP_CHAT_UNKNOWN}, {"x", EMCSIP_CHAT_UNKNOWN}};

    EACH (rows, i) {
        const emcsip_facts *facts = chat_of("EmergencyCallData.", rows[i].number);

        assert_string_equal(facts->chat_id, ID);
        assert_int_equal(facts->chat_type, rows[i].type);
        assert_int_equal(facts->chat_message_id, 12);
        assert_int_equal(facts->additional_data_count, 0);
    }
}

CASE(dec112_numbers_its_types_differently)
{
    assert_int_equal(chat_of("dec112-", "21")->chat_type, EMCSIP_CHAT_START);
    assert_int_equal(chat_of("dec112-", "18")->chat_type, EMCSIP_CHAT_TEXT);
    assert_int_equal(chat_of("dec112-", "19")->chat_type, EMCSIP_CHAT_STOP);
    assert_string_equal(rig.result->facts->chat_id, ID);
}

CASE(without_its_id_a_message_is_of_no_chat)
{
    assert_null(chat_of("emergency-", "257")->chat_id);

    const emcsip_facts *facts =
        facts_of(invite("Call-Info: <urn:x:msgtype:258:d>;purpose=EmergencyCallData.MsgType\n"
                        "Call-Info: <urn:x>;purpose=dec112-MessageId, "
                        "<urn:y>;purpose=dec112-MessageTyp, <urn:z>;purpose=dec112-MessageType\n"));
    assert_null(facts->chat_id);
    assert_int_equal(facts->chat_type, EMCSIP_CHAT_UNKNOWN);
}
