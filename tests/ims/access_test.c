/* TS 24.229 7.2A.4 and 7.2.15. */
#include "support/rig.h"

static const emcsip_facts *access_of(const char *value)
{
    return facts_of(invite(format("P-Access-Network-Info: %s\n", value)));
}

CASE(every_cell_layout_is_read_with_either_length_of_mnc)
{
    static const struct {
        const char *spec, *digits;
        int64_t area;
        uint64_t cell;
    } rows[] = {
        {"3GPP-GERAN;cgi-3gpp", "00FF1234", 0xFF, 0x1234},
        {"3GPP-UTRAN-FDD;utran-cell-id-3gpp", "33C476B4321", 0x33C4, 0x76B4321},
        {"3GPP-HSPA;utran-sai-3gpp", "33c4abcd", 0x33C4, 0xABCD},
        {"3GPP-E-UTRAN-FDD; UTRAN-CELL-ID-3GPP", "33C476B4321", 0x33C4, 0x76B4321},
        {"3GPP-E-UTRAN-TDD;utran-cell-id-3gpp", "A033C476B4321", 0xA033C4, 0x76B4321},
        {"3GPP-E-UTRAN-ProSe-UNR;utran-cell-id-3gpp", "76B4321", -1, 0x76B4321},
        {"3GPP-NR-FDD;utran-cell-id-3gpp", "A033C4F176B4321", 0xA033C4, 0xF176B4321},
        {"3GPP REDCAP;utran-cell-id-3gpp", "A033C4F176B43210123456789A", 0xA033C4, 0xF176B4321},
    };
    static const char *const networks[] = {"26", "026"};

    EACH (rows, i) {
        EACH (networks, n) {
            const emcsip_facts *facts = access_of(format(
                n ? "%s=\"310%s%s\"" : "%s=310%s%s", rows[i].spec, networks[n], rows[i].digits));

            assert_int_equal(facts->cell_count, 1);
            assert_string_equal(facts->cells[0]->mcc, "310");
            assert_string_equal(facts->cells[0]->mnc, networks[n]);
            assert_int_equal(facts->cells[0]->has_area ? (int64_t)facts->cells[0]->area : -1,
                             rows[i].area);
            assert_int_equal(facts->cells[0]->cell, rows[i].cell);
            assert_string_equal(facts->cells[0]->nid, i == 7 ? "0123456789A" : "");
        }
    }
}

CASE(every_other_layout_is_read)
{
    static const char *const rows[][3] = {
        {"3GPP2-1X;ci-3gpp2=1234567812FFFF", "base-id", "FFFF"},
        {"3GPP2-1X-HRPD;ci-3gpp2=1234123412341234123412341234123411", "subnet-length", "11"},
        {"3GPP2-1X-HRPD;ci-3gpp2=1234123412341234123412341234123411555444", "carrier", "555444"},
        {"3GPP2-UMB;ci-3gpp2=12341234123412341234123412341234", "sector",
         "12341234123412341234123412341234"},
        {"3GPP2-1X-Femto;ci-3gpp2-femto=11111122223333333333333333444444ABCD", "macro-cell",
         "ABCD"},
        {"IEEE-802.11n;i-wlan-node-id=00005e005301", "mac", "00005e005301"},
        {"DVB-RCS2;dvb-rcs2-node-id=\"3A,F5,EA23,E40AB9\"", "svn-mac", "E40AB9"},
        {"ADSL;dsl-location=\"a;b, \\\"c\\\"\"", NULL, "a;b, \"c\""},
        {"IEEE-802.3;eth-location=e", NULL, "e"},
        {"GPON;fiber-location=f", NULL, "f"},
        {"GSTN;gstn-location=g;network-provided", NULL, "g"},
    };

    EACH (rows, i) {
        const emcsip_facts *facts = access_of(rows[i][0]);

        assert_int_equal(facts->access_point_count, 1);
        const emcsip_access_point *point = facts->access_points[0];
        if (rows[i][1])
            assert_string_equal(point->fields[point->field_count - 1].name, rows[i][1]);
        assert_string_equal(rows[i][1] ? point->fields[point->field_count - 1].value
                                       : point->identifier,
                            rows[i][2]);
    }
    assert_int_equal(access_of("DOCSIS")->access_point_count, 0);
    assert_string_equal(warnings(), "");
}

CASE(the_network_is_trusted_before_the_ue_and_the_last_seen_cell)
{
    const emcsip_facts *facts = facts_of(
        invite("Cellular-Network-Info: 3GPP-GERAN;cgi-3gpp=0010100010004;cell-info-age=60\n"
               "P-Access-Network-Info: "
               "3GPP-GERAN;cgi-3gpp=0010100010002;local-time-zone=\"a,b\",3GPP-GERAN;cgi-3gpp="
               "0010100010003\n"
               "P-Access-Network-Info: 3GPP-GERAN;network-provided;cgi-3gpp=0010100010001\n"));

    assert_int_equal(facts->cell_count, 4);
    for (size_t i = 0; i < 4; i++)
        assert_int_equal(facts->cells[i]->cell, i + 1);
    assert_int_equal(facts->cells[0]->source, EMCSIP_ACCESS_NETWORK);
    assert_int_equal(facts->cells[1]->source, EMCSIP_ACCESS_UE);
    assert_int_equal(facts->cells[3]->source, EMCSIP_ACCESS_LAST_SEEN);
    assert_int_equal(facts->cells[3]->age_s, 60);
}

CASE(an_identifier_that_fits_no_layout_is_not_guessed_at)
{
    static const char *const params[] = {"utran-cell-id-3gpp=1112233C476B432",
                                         "cgi-3gpp=11A2200010002", "cgi-3gpp=111220001000G",
                                         "cgi-3gpp", "i-wlan-node-id=0011"};

    EACH (params, i) {
        const emcsip_facts *facts = access_of(format("X;%s", params[i]));
        assert_int_equal(facts->cell_count + facts->access_point_count, 0);
        assert_contains(warnings(), "fits no layout");
    }
}

CASE(a_cell_that_does_not_fit_its_access_type_is_never_read_as_another_network)
{
    static const char *const values[] = {
        "3GPP-UTRAN-FDD;utran-cell-id-3gpp=0010100641F2A",
        "3GPP-UTRAN-FDD;utran-cell-id-3gpp=001010006400001F2A",
        "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100641F2A",
        "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=00101000064000001F2A",
        "3GPP-E-UTRAN-ProSe-UNR;utran-cell-id-3gpp=0010100640001F2A",
        "3GPP-NR-TDD;utran-cell-id-3gpp=00101000640001F2A",
        "3GPP-NR-TDD;utran-cell-id-3gpp=001010006400001F2A3",
        "3GPP-GERAN;utran-cell-id-3gpp=0010100641F2A",
        "FUTURE;utran-cell-id-3gpp=0010100641F2A",
    };

    EACH (values, i) {
        assert_int_equal(access_of(values[i])->cell_count, 0);
        assert_contains(warnings(),
                        format("fits no layout of %.*s", (int)strcspn(values[i], ";"), values[i]));
    }
}

CASE(what_the_identifiers_of_a_value_share_is_kept_short)
{
    const emcsip_facts *facts =
        access_of(format("%01000d;cgi-3gpp=0010100010001;dsl-location=d;cgi-3gpp=0010100010002;"
                         "cell-info-age=7;cell-info-age=8",
                         0));

    assert_int_equal(facts->cell_count, 2);
    for (size_t i = 0; i < 2; i++) {
        assert_int_equal(strlen(facts->cells[i]->access_type), 64);
        assert_int_equal(facts->cells[i]->age_s, 7);
    }
    assert_int_equal(strlen(facts->access_points[0]->access_type), 64);
}
