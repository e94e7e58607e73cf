/* Which Request-URIs are emergencies, and which are tests. */
#include "support/rig.h"

static const emcsip_facts *dialled(const char *uri)
{
    return facts_of(message("INVITE %s SIP/2.0\nf: a\nt: b\ni: c\nCSeq: 1 INVITE\n\n", uri));
}

CASE(an_emergency_in_another_spelling_is_recognised_with_a_warning)
{
    static const char *const rows[][3] = {
        {"urn:emergency:service:sos", "sos"},
        {"URN:NENA:service:SOS.Police", "sos.police"},
        {"urn:emergency:service:sos.level_2_esrp", "sos"},
        {"sip:urn%3Aservice%3Asos@visited.example", "sos"},
        {"sips:urn%3aservice%3asos.fire@visited.example;transport=tls", "sos.fire"},
        {"sip:urn:service:sos.fire@192.0.2.1:5060", "sos.fire"},
        {"sip:urn:service:sos", "sos"},
        {"sip:service:sos@h", "sos"},
        {"urn:service:sos@visited.example", "sos"},
        {"urn:service:sos?x=1", "sos"},
        {"<urn:service:sos>", "sos"},
        {"sip:sos@visited.example", "sos"},
        {"sip:SOS.ambulance;x=1@visited.example", "sos.ambulance"},
        {"tel:sos", "sos"},
        {"sip:+911@visited.example;user=phone", "sos", "911"},
        {"sip:%2B112@visited.example", "sos", "112"},
        {"tel:+1-911", "sos", "911"},
        {"tel:+49112", "sos", "112"},
        {"tel:+358112", "sos", "112"},
        {"tel:+55194", "sos.police", "194"},
    };

    set("network.emergency_numbers=112, 911, 194=urn:service:sos.police");
    EACH (rows, i) {
        const emcsip_facts *facts = dialled(rows[i][0]);

        assert_text(facts->service, format("urn:service:%s", rows[i][1]));
        assert_text(facts->number, rows[i][2]);
        assert_true(facts->emergency && !facts->test);
        assert_contains(warnings(), "was read as");
    }
}

CASE(a_host_or_a_query_does_not_cost_the_sub_service)
{
    assert_text(dialled("urn:service:sos.fire@visited.example")->service, "urn:service:sos.fire");
    assert_text(dialled("urn:service:sos.ecall.manual?=x")->service,
                "urn:service:sos.ecall.manual");
    assert_text(dialled("urn:service:test.sos.fire@h")->service, "urn:service:test.sos.fire");
}

CASE(what_only_looks_like_one_is_not)
{
    static const char *const uris[] = {"sip:sos.example.net",
                                       "sip:sos",
                                       "sip:sosa@example.net",
                                       "sip:sos.smith@example.net",
                                       "sip:sos.jo_smith@example.net",
                                       "sip:sos.smith+work@example.net",
                                       "sip:bob@sos",
                                       "mailto:sos@h",
                                       "urn:service:sosx",
                                       "urn:service:test",
                                       "urn:service:test.sosx",
                                       "urn:other:service:sos",
                                       "urn:emergency:service:responder.fire",
                                       "tel:+9115551234",
                                       "tel:+1303911",
                                       "tel:+12911",
                                       "tel:+4112",
                                       "tel:+00112",
                                       "tel:+4930112",
                                       "tel:1911",
                                       "tel:+11",
                                       "tel:933"};

    EACH (uris, i) {
        const emcsip_facts *facts = dialled(uris[i]);

        assert_text(facts->service, NULL);
        assert_false(facts->emergency || facts->test || facts->number);
    }
}

CASE(a_test_call_is_no_emergency_but_has_a_service)
{
    static const char *const rows[][2] = {
        {"urn:service:test.sos", ""},
        {"urn:service:TEST.sos.ecall;x=1", ".ecall"},
        {"urn:emergency:service:test.sos", ""},
        {"sip:933@h", ""},
        {"tel:+1933", ""},
        {"tel:934", ".fire"},
    };

    set("network.emergency_numbers=911, 933=urn:service:test.sos, 934=URN:service:test.sos.fire");
    EACH (rows, i) {
        const emcsip_facts *facts = dialled(rows[i][0]);

        assert_text(facts->service, format("urn:service:test.sos%s", rows[i][1]));
        assert_true(facts->test && !facts->emergency);
    }
}
