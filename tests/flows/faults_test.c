/* Each of the library's own allocations fails in turn. The linker sends them here. Under
 * AddressSanitizer an arena asks for every piece separately, so that run tries them all. */
#include "support/rig.h"

#include "support/script.h"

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
    return until_failure-- == 0 ? NULL : __real_calloc(count, size);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

struct snapshot {
    char *bytes;
    size_t size;
};

static struct snapshot snapshot_of(const struct stage *stage)
{
    struct snapshot snapshot;
    FILE *out = open_memstream(&snapshot.bytes, &snapshot.size);

    write_state(stage, out);
    if (stage->result && stage->result->message)
        fwrite(stage->result->message, 1, stage->result->message_size, out);
    fclose(out);
    owned(snapshot.bytes, free);
    return snapshot;
}

static void assert_same(struct snapshot a, struct snapshot b)
{
    assert_int_equal(a.size, b.size);
    assert_memory_equal(a.bytes, b.bytes, a.size);
}

/* Tells whether the failure that was set up has struck. */
static bool struck(void)
{
    const bool did = until_failure < 0;

    until_failure = -1;
    return did;
}

CASE(a_failed_allocation_is_an_error_and_changes_nothing)
{
    static const char *const variants[] = {NULL, "lrf.location=external_body",
                                           "lrf.location=header_value"};

    EACH (variants, v) {
        emcsip_policy *policy = script_policy(variants[v]);
        struct stage stage = {.policy = policy, .through_osip = v == 0};
        struct stage undisturbed = stage;
        long failures = 0;

        for (size_t move = 0; move < MOVE_COUNT; move++) {
            const struct snapshot before = snapshot_of(&stage);

            for (long allocation = 0;; allocation++, failures++) {
                until_failure = allocation;
                const emcsip_status status = make_move(&stage, move);
                if (!struck()) {
                    assert_ok(status);
                    break;
                }
                if (status != EMCSIP_ERR_MEMORY)
                    fail_msg("move %zu gave %d when allocation %ld failed", move, status,
                             allocation);
                assert_same(snapshot_of(&stage), before);
            }
            assert_ok(make_move(&undisturbed, move));
            assert_same(snapshot_of(&stage), snapshot_of(&undisturbed));
        }
        assert_true(failures > MOVE_COUNT);
        clear_stage(&stage);
        clear_stage(&undisturbed);
        emcsip_policy_free(policy);
    }
}

static const emcsip_message *subject;

static emcsip_status route_subject(void)
{
    emcsip_result *made = NULL;
    const emcsip_status status =
        emcsip_ecscf_request(rig.policy, &rig.host, rig.call, subject, &made);

    emcsip_result_free(made);
    return status;
}

static emcsip_status make_policy(void)
{
    emcsip_policy *policy = NULL;
    emcsip_status status = emcsip_policy_new(&policy);

    if (status == EMCSIP_OK)
        status = emcsip_policy_set(policy, "lrf.references", "tel:+1-0..tel:+1-9, tel:+20", NULL);
    emcsip_policy_free(policy);
    return status;
}

static emcsip_status copy_pidf(void)
{
    static const char text[] =
        PIDF("<gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>0 0 0 1 1 1"
             "</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>"
             "<ca:civicAddress><ca:A1>\xFC</ca:A1></ca:civicAddress>");
    emcsip_pidf *pidf = NULL;
    char *xml = NULL;
    size_t size;
    emcsip_status status = emcsip_pidf_read(text, sizeof text - 1, &pidf, NULL);

    if (status == EMCSIP_OK)
        status =
            emcsip_pidf_write("pres:a", pidf->locations, pidf->location_count, &xml, &size, NULL);
    emcsip_free(xml);
    emcsip_pidf_free(pidf);
    return status;
}

static emcsip_status decode(void)
{
    char *text = NULL;
    size_t size;
    const emcsip_status status = emcsip_decode_text("a\0b\0", 4, &text, &size, NULL);

    emcsip_free(text);
    return status;
}

static void fail_each(emcsip_status (*attempt)(void))
{
    for (long allocation = 0;; allocation++) {
        until_failure = allocation;
        const emcsip_status status = attempt();
        if (!struck()) {
            assert_ok(status);
            assert_true(allocation > 0);
            return;
        }
        assert_int_equal(status, EMCSIP_ERR_MEMORY);
    }
}

CASE(so_it_is_off_the_beaten_path)
{
    const emcsip_message *subjects[] = {
        request_with("INVITE", "sip:bob@example.net", "", ""),
        invite(OWN_ROUTE IMEI_CONTACT "P-Asserted-Identity: <sip:1@x>\n"),
        invite("Session-Expires: 10\nSupported: timer\n"),
        request_with(
            "INVITE", "tel:112",
            "Privacy: user\nP-Access-Network-Info: x;i-wlan-node-id=00005e005301\n" MULTIPART,
            "--x\nContent-Type: text/plain\nhi\n--x\n" MULTIPART "\n" LOCATED_BODY),
        in_dialog("BYE", true, ""),
    };

    set("ecscf.privacy=honour\necscf.cpc=yes\necscf.oli=61\necscf.session_expires=600\n"
        "ecscf.eatf=sip:eatf\necscf.eatf_return_uri=sip:back@ecscf.example.net");
    EACH (subjects, i) {
        subject = subjects[i];
        fail_each(route_subject);
    }
    fail_each(make_policy);
    fail_each(copy_pidf);
    fail_each(decode);
}

enum errand {
    ROUTE,
    TIME_OUT,
    ANSWER,
    STRAY,
    STATELESS,
    STANDING,
    ABANDON,
    DIVERT,
    REPORT,
    POLL,
    COPY_SHARED,
    LOAD_VERSION_1
};

static const char *old_call;
static size_t old_call_size;

static emcsip_status copy_shared(void)
{
    emcsip_health *health = NULL;
    emcsip_chats *chats = NULL;
    void *bytes[2] = {NULL};
    size_t size;
    emcsip_status status = emcsip_health_save(rig.host.health, &bytes[0], &size);

    if (status == EMCSIP_OK)
        status = emcsip_health_load(NULL, NULL, bytes[0], size, &health, NULL);
    if (status == EMCSIP_OK)
        status = emcsip_chats_save(rig.host.chats, &bytes[1], &size);
    if (status == EMCSIP_OK)
        status = emcsip_chats_load(NULL, NULL, 9, bytes[1], size, &chats, NULL);
    emcsip_chats_free(chats);
    emcsip_health_free(health);
    emcsip_free(bytes[0]);
    emcsip_free(bytes[1]);
    return status;
}

static emcsip_status run_errand(enum errand errand, emcsip_result **made)
{
    const emcsip_host *host = &rig.host;
    emcsip_call *loaded = NULL;
    emcsip_standing standing;
    emcsip_status status;

    /* clang-format off */
    switch (errand) {
    case ROUTE: return emcsip_ecscf_request(rig.policy, host, rig.call, subject, made);
    case TIME_OUT: return emcsip_ecscf_timeout(rig.policy, host, rig.call, rig.request, made);
    case ANSWER: return emcsip_ecscf_response(rig.policy, host, rig.call, rig.request, subject, made);
    case STRAY: return emcsip_ecscf_stray(rig.policy, host, rig.call, subject, made);
    case STATELESS: return emcsip_ecscf_stateless(rig.policy, host, subject, made);
    case STANDING: return emcsip_ecscf_standing(rig.policy, host, NULL, subject, &standing);
    case ABANDON: return emcsip_call_abandon(host, rig.call, 500);
    case DIVERT: return emcsip_health_divert(rig.policy, host, "sip:b@p", "sip:c@p", NULL);
    case REPORT: return emcsip_health_report(rig.policy, host, "sip:x@p", false);
    case POLL: return emcsip_health_poll(rig.policy, host, made);
    case COPY_SHARED: return copy_shared();
    default: status = emcsip_call_load(NULL, old_call, old_call_size, &loaded, NULL);
    }
    /* clang-format on */
    emcsip_call_free(loaded);
    return status;
}

static struct snapshot saved_call(void)
{
    void *bytes;
    size_t size;

    assert_ok(emcsip_call_save(rig.call, &bytes, &size));
    return (struct snapshot){owned(bytes, emcsip_free), size};
}

/* Health and chats forget what they have no memory for, and the call goes on. So a run may succeed
 * although an allocation has failed; it is then made again from the call as it was. */
static void fail_each_of(enum errand errand, const emcsip_message *message)
{
    const struct snapshot before = saved_call();

    subject = message;
    for (long allocation = 0;; allocation++) {
        emcsip_result **made = result();

        until_failure = allocation;
        const emcsip_status status = run_errand(errand, made);
        if (!struck()) {
            assert_ok(status);
            assert_true(allocation > 0);
            return;
        }
        if (status == EMCSIP_OK) {
            assert_non_null(*made);
            emcsip_call_free(rig.call);
            assert_ok(emcsip_call_load(NULL, before.bytes, before.size, &rig.call, NULL));
        } else {
            assert_int_equal(status, EMCSIP_ERR_MEMORY);
        }
        assert_same(saved_call(), before);
    }
}

CASE(so_it_is_with_health_tokens_lookups_and_chats)
{
    static const emcsip_fetched located = {.size = sizeof located,
                                           .kind = EMCSIP_FETCH_HELD,
                                           .status = 200,
                                           .url = "https://lis/1",
                                           .body = LRF_PIDF,
                                           .body_size = sizeof LRF_PIDF - 1};
    static const emcsip_fetched *const fetched[] = {&located};

    set("ecscf.privacy=honour\necscf.lrf=sip:lrf\necscf.fe_address=e\nlookup.location_hosts=lis\n"
        "lookup.lost_servers=http://lost\necscf.provider_name=A\necscf.provider_contact=tel:+1");
    assert_ok(emcsip_health_new(NULL, NULL, &rig.host.health));
    assert_ok(emcsip_chats_new(NULL, NULL, 9, &rig.host.chats));
    rig.host.token_key = "0123456789abcdef";
    rig.host.token_key_size = 16;
    rig.host.can_fetch = true;
    rig.request = invite("Privacy: user\nGeolocation: <https://lis/1>\nGeolocation-Routing: yes\n");

    fail_each_of(DIVERT, NULL);
    fail_each_of(REPORT, NULL);
    fail_each_of(ROUTE, rig.request);
    assert_action(FETCH);
    rig.host.fetched = fetched;
    rig.host.fetched_count = 1;
    fail_each_of(ROUTE, rig.request);
    fail_each_of(ANSWER,
                 response_to(rig.request, 300,
                             "Contact: <sip:a@p?P-Asserted-Identity=tel:+2>, <sips:b@p>\n", ""));
    fail_each_of(TIME_OUT, NULL);
    fail_each_of(TIME_OUT, NULL);
    rig.host.token = rig.result->token;
    fail_each_of(STRAY, response_to(rig.request, 200, "", ""));
    new_call();
    fail_each_of(STANDING, in_dialog("BYE", false, ""));
    fail_each_of(ROUTE, subject);
    assert_state(TERMINATED);

    fail_each_of(
        STATELESS,
        request_with("MESSAGE", "tel:112",
                     "Call-Info: <urn:emergency:uid:callid:1:a>;purpose=EmergencyCallData.CallId\n",
                     ""));
    fail_each_of(ROUTE, subject);
    fail_each_of(ABANDON, NULL);
    wait_s(5);
    fail_each_of(POLL, NULL);
    assert_action(FORWARD);
    fail_each_of(COPY_SHARED, NULL);
    old_call = owned(read_source_file("tests/ecscf/v1/answered.state", &old_call_size), free);
    fail_each_of(LOAD_VERSION_1, NULL);
    emcsip_health_free(rig.host.health);
    emcsip_chats_free(rig.host.chats);
}
