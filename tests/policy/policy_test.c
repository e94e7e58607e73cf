#include "support/rig.h"

CASE(a_bad_value_is_named_and_changes_nothing)
{
    static const char *const rows[][2] = {
        {"network.domain", "a b"},
        {"network.domain", "a\r\nEvil: 1"},
        {"network.emergency_numbers", "112, abc"},
        {"network.emergency_numbers", "1=urn:service:counseling"},
        {"network.emergency_numbers", "112,112"},
        {"network.emergency_numbers", ","},
        {"network.skip_steps", "5.11.2/99"},
        {"ecscf.uri", "tel:1"},
        {"ecscf.uri", "sip:a:70000"},
        {"ecscf.uri", "sip:[::1"},
        {"ecscf.default_psap", "sip:a>\r\nb"},
        {"ecscf.aliases", "a, b c"},
        {"ecscf.privacy", "maybe"},
        {"ecscf.oli", "6"},
        {"ecscf.lrf_timeout_ms", "0"},
        {"ecscf.lrf_timeout_ms", "2s"},
        {"ecscf.session_expires", "89"},
        {"ecscf.non_dialable_prefix", "91a"},
        {"lrf.references", "tel:+19..tel:+10"},
        {"lrf.references", "tel:+19..tel:+100"},
        {"lrf.references", "sip:a@b"},
        {"lrf.references", "tel:+10..tel:+19, sip:+1-9@x;user=phone"},
        {"lrf.references", "tel:+10000000..tel:+11000000"},
        {"lrf.location_url", "https://l/loc"},
        {"lrf.supl_event", "a;b"},
        {"ue.imei", "123"},
        {"ue.address", "host:5060"},
        {"ue.address", "192.0.2.1"},
        {"ue.position", "48,2,16,3"},
        {"ue.position", "91,0"},
        {"ue.dial_string", "1@"},
    };
    emcsip_error error;

    EACH (rows, i) {
        const char *before = emcsip_policy_get(rig.policy, rows[i][0]);

        assert_int_equal(emcsip_policy_set(rig.policy, rows[i][0], rows[i][1], &error),
                         EMCSIP_ERR_POLICY);
        assert_contains(error.text, rows[i][0]);
        assert_contains(error.text, "expected");
        assert_ptr_equal(emcsip_policy_get(rig.policy, rows[i][0]), before);
    }
    route(invite(""));
    assert_int_equal(emcsip_policy_set(rig.policy, "ecscf.url", "x", &error), EMCSIP_ERR_POLICY);
    assert_contains(error.text, "unknown key \"ecscf.url\"");
}

CASE(spelling_is_lenient_and_an_empty_value_restores_the_default)
{
    set("ECSCF.Privacy= Honor \necscf.cpc=TRUE\necscf.lrf=<sip:lrf;lr>\necscf.lrf_timeout_ms=7");
    route(invite(""));
    assert_int_equal(rig.result->timeout_ms, 7);
    set("ecscf.lrf_timeout_ms=");
    assert_string_equal(emcsip_policy_get(rig.policy, "ecscf.lrf_timeout_ms"), "2000");
    assert_null(emcsip_policy_get(rig.policy, "ecscf.bgcf"));
}

CASE(a_role_asks_only_for_its_own_keys)
{
    emcsip_error error;

    assert_ok(emcsip_policy_set(rig.policy, "lrf.uri", "", NULL));
    assert_int_equal(emcsip_ecscf_request(rig.policy, host(), rig.call, invite(""), result()),
                     EMCSIP_ERR_POLICY);
    assert_ok(emcsip_policy_check(rig.policy, EMCSIP_ROLE_ECSCF, NULL));
    route(invite(""));
    assert_int_equal(emcsip_lrf_request(rig.policy, host(), NULL, invite(""), result()),
                     EMCSIP_ERR_POLICY);
    assert_int_equal(emcsip_policy_check(rig.policy, EMCSIP_ROLE_LRF, &error), EMCSIP_ERR_POLICY);
    assert_contains(error.text, "lrf.uri is required");
    assert_int_equal(emcsip_policy_check(rig.policy, EMCSIP_ROLE_UE_SESSION, &error),
                     EMCSIP_ERR_POLICY);
    assert_contains(error.text, "ue.identity");
}

CASE(keys_that_conflict_are_named)
{
    static const char *const rows[][3] = {
        {"ecscf.default_psap", "tel:+1", "ecscf.bgcf"},
        {"ecscf.eatf", "sip:eatf", "ecscf.eatf_return_uri"},
        {"ecscf.eatf_return_uri", "sip:ECSCF.example.net:5060;lr", "must differ"},
        {"ecscf.ibcf_use", "always", "ecscf.ibcf"},
        {"ecscf.session_expires", "100", "ecscf.min_se"},
        {"lookup.lost_servers", "http://1,http://2,http://3,http://4,http://5,http://6,http://7",
         "more than the six"},
        {"lrf.location", "external_body", "lrf.location_url"},
    };
    emcsip_error error;

    EACH (rows, i) {
        reset_rig();
        set("ecscf.min_se=120");
        assert_ok(emcsip_policy_set(rig.policy, rows[i][0], rows[i][1], NULL));
        assert_int_equal(
            emcsip_policy_check(rig.policy, EMCSIP_ROLE_ECSCF | EMCSIP_ROLE_LRF, &error),
            EMCSIP_ERR_POLICY);
        assert_contains(error.text, rows[i][2]);
    }
}
