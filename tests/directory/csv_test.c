/* CSV as spreadsheets save it. */
#include "directory/fixture.h"

TEST(any_dialect_gives_the_same_rule)
{
    static const char *const texts[] = {
        "uri,mcc,mnc,cell\nsip:a@x,001,01,255\n",
        "uri;mcc;mnc;cell\r\nsip:a@x;001;01;255",
        "uri\tmcc\tmnc\tarea\tcell\rsip:a@x\t001\t01\t\t255\r",
        "\xEF\xBB\xBF\"Cell\", MNC ,Mcc,URI\n 0xFF ,\"01\",001,\"sip:a@x;lr\"\n",
        "PSAPs, by \"cell\";;;\n;;;\n\nuri;mcc;mnc;cell;;\n;;;\n\nsip:a@x;1;1;255;;\n \n;;;\n",
        "sep=;\nuri;mcc;mnc;cell\nuri;mcc;mnc;cell\nsip:a@x;'001;\"=\"\"01\"\"\";255,0\n",
        "uri,mcc,mnc,cell\n\xC2\xA0sip:a@x\xC2\xA0,1.0,0x1,255.00\n",
    };

    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        const emcsip_directory *directory = load(texts[i]);

        assert_in(directory, cell_of("001", "01", 9, 255), "a");
        assert_in(directory, cell_of("001", "01", 9, 254), "");
        assert_in(directory, cell_of("001", "02", 9, 255), "");
        assert_string_equal(warnings_of(directory), "");
        assert_int_equal(emcsip_directory_summarise(directory)->rule_count, 1);
    }
}

TEST(utf16_and_a_legacy_code_page_are_read)
{
    static const char latin1[] = "uri\ta3\r\nsip:a@x\tM\xFCnchen\r\n";
    const emcsip_location address = ADDRESS({"A3", "M\xC3\xBCnchen"});
    const emcsip_directory *directory = load(latin1);

    assert_at(directory, address, "a");
    assert_contains(warnings_of(directory), "Windows-1252");
    for (size_t big = 0; big < 2; big++) {
        char wide[2 * sizeof latin1] = {0};

        wide[big] = '\xFF';
        wide[!big] = '\xFE';
        for (size_t i = 0; latin1[i]; i++)
            wide[2 + 2 * i + big] = latin1[i];
        assert_at(load_bytes(wide, sizeof wide), address, "a");
        assert_at(load_bytes(wide + 2, sizeof wide - 2), address, "a");
    }
}

TEST(one_legacy_row_does_not_garble_the_others)
{
    const emcsip_directory *directory = load("uri,a3\nsip:a@x,Łódź\nsip:b@x,K\xF6ln\n");

    assert_at(directory, ADDRESS({"A3", "Łódź"}), "a");
    assert_at(directory, ADDRESS({"A3", "Köln"}), "b");
    assert_contains(warnings_of(directory), "a:3: lines that are not UTF-8");
}

TEST(an_mnc_may_have_lost_its_zeros)
{
    const emcsip_directory *directory = load("uri,mcc,mnc\n"
                                             "sip:one@x,232,1\n"
                                             "sip:lost@x,310,26\n"
                                             "sip:kept@x,311,026\n"
                                             "sip:two@x,312,01\n");

    assert_in(directory, cell_of("232", "01", 1, 1), "one");
    assert_in(directory, cell_of("232", "001", 1, 1), "one");
    assert_in(directory, cell_of("232", "10", 1, 1), "");
    assert_in(directory, cell_of("310", "026", 1, 1), "lost");
    assert_in(directory, cell_of("310", "26", 1, 1), "lost");
    assert_in(directory, cell_of("310", "260", 1, 1), "");
    assert_in(directory, cell_of("311", "026", 1, 1), "kept");
    assert_in(directory, cell_of("311", "26", 1, 1), "");
    assert_in(directory, cell_of("312", "001", 1, 1), "");
}

TEST(networks_that_the_data_tells_apart_stay_apart)
{
    const emcsip_directory *directory =
        load("uri,mcc,mnc,cell\nsip:short@x,310,26,1\nsip:long@x,310,026,\n");

    assert_in(directory, cell_of("310", "26", 1, 1), "short");
    assert_in(directory, cell_of("310", "026", 1, 1), "long");
    assert_contains(warnings_of(directory), "a:3: MNC 26 and MNC 026 both occur");
}

static size_t matches(const char *element, const char *in_row, const char *in_call)
{
    char text[1024];

    snprintf(text, sizeof text, "uri,%s\nsip:a@x,%s\n", element, in_row);
    return rank_at(load(text), ADDRESS({element, in_call}))->count;
}

TEST(civic_names_match_whatever_their_case_and_padding)
{
    static const char *const same[][2] = {
        {"  New York ", "new\t YORK\n"},
        {"Sankt\u00A0Pölten", "SANKT PÖLTEN"},
        {"Gießen", "GIESSEN"},
        {"Łódź", "ŁÓDŹ"},
        {"Zürich", "ZU\u0308RICH"},
        {"Čačak", "C\u030Cac\u030Cak"},
        {"Diyarbakır", "DİYARBAKIR"},
        {"Βόλος", "ΒΟΛΟΣ"},
        {"Київ", "КИЇВ"},
        {"L\u2019Aquila", "l'aquila"},
        {"東京", "\u3000東京"},
    };

    for (size_t i = 0; i < sizeof same / sizeof *same; i++) {
        assert_int_equal(matches("A3", same[i][0], same[i][1]), 1);
        assert_int_equal(matches("A3", same[i][1], same[i][0]), 1);
    }
    assert_int_equal(matches("A3", "Münster", "Munster"), 0);
    assert_int_equal(matches("A3", "New Ark", "Newark"), 0);
    assert_int_equal(matches("A3", "York", "York\xFF"), 0);
    assert_int_equal(matches("PC", "1067", "01067"), 1);
    assert_int_equal(matches("PC", "10.115", "10115"), 1);
    assert_int_equal(matches("PC", "１００－０００１", "1000001"), 1);
    assert_int_equal(matches("PC", "sw1a1aa", "SW1A 1AA"), 1);
    assert_int_equal(matches("PC", "1067", "10670"), 0);
}

TEST(a_bad_row_names_its_line)
{
    static const char *const cases[][2] = {
        {",232,,,", "URI is missing"},
        {"psap.example,232,,,", "\"psap.example\" is not a sip, sips or tel URI"},
        {"sip:b@x,1000,,,", "mcc \"1000\""},
        {"sip:b@x,232,0001,,", "mnc \"0001\""},
        {"sip:b@x,232,01,1.9E+07,", "cell \"1.9E+07\""},
        {"sip:b@x,232,01,1.000,", "cell \"1.000\""},
        {"sip:b@x,232,01,FF,", "in hex after 0x"},
        {"sip:b@x,232,01,0x1000000000,", "from 0 to 68719476735"},
        {"sip:b@x,232,01,-1,", "cell \"-1\""},
        {"sip:b@x,232,01,1,234,Linz", "more fields"},
        {"sip:b@x,232,,,*", "leave the cell empty"},
        {"sip:b@x,232,,,\"Linz\n\n", "quote"},
        {"sip:b@x,232,,,Li\"nz", "quote"},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char text[256];

        snprintf(text, sizeof text,
                 "Title\r\nuri,mcc,mnc,cell,a3\r\nsip:a@x,,,,\"Two\r\nlines\"\r\n\r\n%s\r\n",
                 cases[i][0]);
        assert_contains(refusal(text, 6), cases[i][1]);
    }
}

TEST(what_is_no_table_is_refused)
{
    char long_name[512];

    assert_contains(refusal(" \n", 0), "empty");
    assert_contains(refusal("url,mcc\nsip:a@x,232\n", 0), "\"uri\" column");
    assert_contains(refusal("uri,mcc,MCC\n", 1), "two \"mcc\" columns");
    snprintf(long_name, sizeof long_name, "uri,a3\nsip:a@x,%0300d\n", 1);
    assert_contains(refusal(long_name, 2), "longer than");
}

TEST(nothing_is_lost_in_silence)
{
    const emcsip_directory *directory = load("sip:early@x,1,,\n"
                                             "uri,mcc,zone,country\n"
                                             "sip:a@x,232\n"
                                             "sip:a@x,232,7,\n"
                                             "sip:b@x,,,Austria\n");
    const char *warnings = warnings_of(directory);

    assert_contains(warnings, "a:1: this line is above the header");
    assert_contains(warnings, "a:2: column \"zone\" is ignored");
    assert_contains(warnings, "a:3: the row has 2 of 4 fields");
    assert_contains(warnings, "a:4: the row repeats");
    assert_contains(warnings, "a:5: country \"Austria\"");
    assert_int_equal(emcsip_directory_summarise(directory)->skipped_count, 1);
    assert_contains(warnings_of(load("uri\nsip:a@x\n", "uri,mcc\n")), "b: it adds no");
}

TEST(equal_rows_stop_at_a_full_ranking)
{
    char text[1024] = "uri\n";

    for (int i = 0; i <= EMCSIP_MAX_CONTACTS; i++)
        sprintf(strchr(text, '\0'), "sip:%d@x\n", i);
    const emcsip_directory *directory = load(text);
    assert_string_equal(rank(directory, .service = NULL)->psaps[31].uri, "sip:31@x");
    assert_contains(warnings_of(directory), "a:34: 32 rows already match");
}

TEST(each_of_many_rows_is_found)
{
    enum { ROWS = 50000 };
    char *text = malloc(ROWS * 40);
    char *end = text + sprintf(text, "uri,mcc,mnc,area,cell\n");

    for (unsigned i = 0; i < ROWS; i++)
        end += sprintf(end, "sip:%u@x,232,01,%u,%u\n", i % 977, i / 100, i * 256);
    const emcsip_directory *directory = load(text);
    free(text);

    assert_int_equal(emcsip_directory_summarise(directory)->psap_count, 977);
    for (unsigned i = 0; i < ROWS; i++) {
        char name[16];

        sprintf(name, "%u", i % 977);
        assert_in(directory, cell_of("232", "01", i / 100, i * 256), name);
        assert_in(directory, cell_of("232", "01", i / 100, i * 256 + 1), "");
    }
}

TEST(a_failed_load_leaves_the_previous_directory_usable)
{
    static const char good[] = "uri,mcc\nsip:new@x,001\n", bad[] = "uri,mcc\nsip:new@x,x\n";
    const emcsip_directory_source sources[] = {source_of("good.csv", good, sizeof good - 1),
                                               source_of("bad.csv", bad, sizeof bad - 1)};
    emcsip_directory *directory = load_examples();
    emcsip_error error;

    assert_int_equal(emcsip_directory_load(sources, 2, &directory, &error), EMCSIP_ERR_SYNTAX);
    assert_contains(error.text, "bad.csv:2: ");
    assert_in(directory, cell_of("001", "01", 200, 0x1234567), "oldtown");
    assert_at(directory, point_at(48.22, 16.41), "oldtown");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_dialect_gives_the_same_rule),
        cmocka_unit_test(utf16_and_a_legacy_code_page_are_read),
        cmocka_unit_test(one_legacy_row_does_not_garble_the_others),
        cmocka_unit_test(an_mnc_may_have_lost_its_zeros),
        cmocka_unit_test(networks_that_the_data_tells_apart_stay_apart),
        cmocka_unit_test(civic_names_match_whatever_their_case_and_padding),
        cmocka_unit_test(a_bad_row_names_its_line),
        cmocka_unit_test(what_is_no_table_is_refused),
        cmocka_unit_test(nothing_is_lost_in_silence),
        cmocka_unit_test(equal_rows_stop_at_a_full_ranking),
        cmocka_unit_test(each_of_many_rows_is_found),
        cmocka_unit_test(a_failed_load_leaves_the_previous_directory_usable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
