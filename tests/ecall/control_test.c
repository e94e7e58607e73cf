/* RFC 8147 9.1. */
#include "ecall/vehicle.h"

#include "ecall/carriage.h"

static void free_control(void *control)
{
    emcsip_control_free(control);
}

static const emcsip_control *read_text(const char *xml)
{
    emcsip_control *control;

    assert_ok(emcsip_control_read(xml, strlen(xml), &control, NULL));
    return owned(control, free_control);
}

static const char *written(const emcsip_control *control)
{
    char *xml;
    size_t size;

    assert_ok(emcsip_control_write(control, &xml, &size, NULL));
    assert_int_equal(size, strlen(xml));
    return owned(xml, emcsip_free);
}

static const char *const documents[] = {
    CONTROL("<ack received='1' ref=' a@b '/>"),
    CONTROL("<ack ref='a@b'><actionResult action='send-data' success='false' reason='damaged' "
            "details='&lt;&quot;&amp;'/><actionResult action='honk' success='true'/></ack>"),
    CONTROL("<request action='send-data' datatype='eCall.MSD'/>"),
};

CASE(acks_results_and_requests_are_read_and_survive_writing)
{
    for (int rewritten = 0; rewritten < 2; rewritten++) {
        const emcsip_control *read[3];

        EACH (documents, i)
            read[i] = read_text(rewritten ? written(read_text(documents[i])) : documents[i]);
        assert_int_equal(read[0]->ack_count, 1);
        assert_string_equal(read[0]->acks[0]->ref, "a@b");
        assert_true(read[0]->acks[0]->has_received && read[0]->acks[0]->received);

        const emcsip_control_ack *ack = read[1]->acks[0];
        assert_false(ack->has_received || ack->received);
        assert_int_equal(ack->result_count, 2);
        assert_string_equal(ack->results[0]->action, "send-data");
        assert_string_equal(ack->results[0]->reason, "damaged");
        assert_string_equal(ack->results[0]->details, "<\"&");
        assert_true(!ack->results[0]->success && ack->results[1]->success);
        assert_null(ack->results[1]->reason);

        assert_int_equal(read[2]->ack_count, 0);
        assert_int_equal(read[2]->request_count, 1);
        assert_string_equal(read[2]->requests[0]->action, "send-data");
        assert_string_equal(read[2]->requests[0]->datatype, "eCall.MSD");
    }
}

CASE(what_is_written_is_valid)
{
    EACH (documents, i) {
        const char *xml = written(read_text(documents[i]));
        assert_valid(xml, strlen(xml), "spec/xsd/control.xsd");
    }
}

CASE(what_says_nothing_is_left_out)
{
    const emcsip_control *control =
        read_text(CONTROL("<ack received='true'/><request/><capabilities><request action='lamp'/>"
                          "</capabilities><ack ref='r'><actionResult/></ack>"));

    assert_int_equal(control->ack_count, 1);
    assert_int_equal(control->acks[0]->result_count + control->request_count, 0);
}

CASE(other_documents_and_long_ones_are_refused)
{
    static const char *const items[][2] = {
        {CONTROL("%s"), "<ack ref='r'/>"},
        {CONTROL("%s"), "<request action='a'/>"},
        {CONTROL("<ack ref='r'>%s</ack>"), "<actionResult action='a'/>"}};
    emcsip_control *control;
    emcsip_error error;

    assert_int_equal(emcsip_control_read("<a/>", 4, &control, &error), EMCSIP_ERR_SYNTAX);
    assert_contains(error.text, "<a>");
    assert_int_equal(emcsip_control_read("", 0, &control, NULL), EMCSIP_ERR_SYNTAX);
    assert_int_equal(emcsip_control_read(NULL, 1, &control, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_control_read("", 0, NULL, NULL), EMCSIP_ERR_ARGUMENT);
    emcsip_control_free(NULL);
    EACH (items, i) {
        const char *list = "";

        for (int count = 0; count < 64; count++)
            list = format("%s%s", list, items[i][1]);
        read_text(format(items[i][0], list));

        const char *xml = format(items[i][0], format("%s%s", list, items[i][1]));
        assert_int_equal(emcsip_control_read(xml, strlen(xml), &control, NULL), EMCSIP_ERR_LIMIT);
    }
}

CASE(an_item_without_its_ref_or_action_is_not_written)
{
    const emcsip_action_result *const result = &(emcsip_action_result)EMCSIP_ACTION_RESULT_INIT;
    const emcsip_action_result *const none = NULL;
    const size_t size = sizeof(emcsip_control_ack);
    const emcsip_control_ack *const acks[] = {
        NULL, &(emcsip_control_ack){.size = size},
        &(emcsip_control_ack){.size = size, .ref = "r", .result_count = 1},
        &(emcsip_control_ack){.size = size, .ref = "r", .results = &none, .result_count = 1},
        &(emcsip_control_ack){.size = size, .ref = "r", .results = &result, .result_count = 1}};
    const emcsip_control_request *const requests[] = {
        NULL, &(emcsip_control_request)EMCSIP_CONTROL_REQUEST_INIT};
    char *xml;
    size_t length;

    for (size_t i = 0; i < 9; i++) {
        const emcsip_control control = {sizeof control, i < 5 ? &acks[i] : NULL, i < 6,
                                        i == 6 || i == 7 ? &requests[i - 6] : NULL, i >= 6};
        assert_int_equal(emcsip_control_write(&control, &xml, &length, NULL), EMCSIP_ERR_ARGUMENT);
    }
    assert_int_equal(emcsip_control_write(NULL, &xml, &length, NULL), EMCSIP_ERR_ARGUMENT);
    assert_int_equal(emcsip_control_write(read_text(documents[0]), NULL, &length, NULL),
                     EMCSIP_ERR_ARGUMENT);
}

CASE(only_a_positive_ack_of_that_msd_acknowledges_it)
{
    static const struct {
        const char *xml;
        bool acknowledged;
    } rows[] = {
        {CONTROL("<ack received='true' ref='msd@car'/>"), true},
        {CONTROL("<ack received='true' ref='x'/><ack received='true' ref='cid:MSD@car'/>"), true},
        {CONTROL("<ack received='true' ref='&lt;msd@car>'/>"), true},
        {CONTROL("<ack received='true' ref='&lt;msd@car'/>"), false},
        {CONTROL("<ack received='false' ref='msd@car'/>"), false},
        {CONTROL("<ack ref='msd@car'/>"), false},
        {CONTROL("<ack received='true' ref='other@car'/>"), false},
        {"<ack received='true' ref='msd@car'", false},
    };
    struct arena arena = {0};

    EACH (rows, i) {
        const emcsip_message *response =
            response_to(invite(""), 486, "Content-Type: " EMCSIP_CONTROL_TYPE "\n", rows[i].xml);

        assert_int_equal(ecall_is_acknowledged(&arena, &response->sip, TEXT("msd@car"), NULL),
                         rows[i].acknowledged);
        assert_false(ecall_is_acknowledged(&arena, &response->sip, NO_TEXT, NULL));
        assert_int_equal(facts_of(response)->control != NULL, i < 7);
        assert_contains(warnings(), i < 7 ? "" : "control block was not read");
    }
    arena_free(&arena);
}
