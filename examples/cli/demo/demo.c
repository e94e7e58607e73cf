/* emcsip demo: one call, from the handset to the hang-up, with every role in this one process. */
#include "cli/demo/ladder.h"
#include "cli/demo/toy_stack.h"

#ifdef HAVE_DIRECTORY
#include <emcsip/directory.h>
#endif

#include <stdarg.h>
#include <string.h>

#define PCSCF_LINES                                                                                \
    "Via: SIP/2.0/UDP pcscf.ims.example.net;branch=z9hG4bKpcscf\r\n"                               \
    "Route: <sip:ecscf.ims.example.net;lr>\r\n"
#define PCSCF_INITIAL_LINES                                                                        \
    "Record-Route: <sip:pcscf.ims.example.net;lr>\r\nP-Charging-Vector: icid-value=demo-1\r\n"
#define ECSCF_VIA "Via: SIP/2.0/UDP ecscf.ims.example.net;branch=z9hG4bKecscf\r\n"

static const char *const settings[] = {
    "network.domain=ims.example.net",
    "ecscf.uri=sip:ecscf.ims.example.net",
    "ecscf.default_psap=sip:default@psap.example.net",
    "ecscf.lrf=sip:lrf.ims.example.net",
    "ecscf.non_dialable_callback=yes",
    "ecscf.cpc=yes",
    "lrf.uri=sip:lrf.ims.example.net",
    "lrf.default_psap=sip:default@psap.example.net",
    "lrf.references=tel:+4315550100..tel:+4315550199",
    "lrf.location=header_reference",
    "lrf.location_url=https://lrf.ims.example.net/loc/{token}",
    "ue.identity=sip:unavailable@unknown.invalid",
    "ue.imei=35209900176148",
    "ue.address=192.0.2.10:5060",
    "ue.pcscf=sip:pcscf.ims.example.net",
    "ue.access_network=3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100640000101",
    "ue.position=48.2,16.368,400",
    NULL,
};

static const emcsip_msd crash = {.size = sizeof crash,
                                 .version = 3,
                                 .message_id = 1,
                                 .automatic = true,
                                 .position_trusted = true,
                                 .vehicle_type = EMCSIP_VEHICLE_M1,
                                 .vin = "DEM0CAR0000000112",
                                 .propulsion = EMCSIP_PROPULSION_ELECTRIC,
                                 .has_position = true,
                                 .lat_mas = 173520000,
                                 .lon_mas = 58860000,
                                 .has_occupants = true,
                                 .occupants = 2};

extern const char demo_map[];

struct demo {
    struct context *context;
    const emcsip_policy *policy;
    struct style style;
    bool in_full; /* the steps and the changed lines, in place of the ladder */
    unsigned hops;
    emcsip_ue_session session;
    char token[80]; /* of the location URI */
    emcsip_call *call;
    emcsip_message *invite; /* as the E-CSCF received it */
    emcsip_result *result;  /* the latest */
};

#ifdef HAVE_DIRECTORY
static void use_built_in_map(struct context *context)
{
    const emcsip_directory_source map = {sizeof map, "demo", demo_map, strlen(demo_map)};

    must(emcsip_directory_load(&map, 1, &context->directory, NULL));
    context->host.selector = emcsip_directory_select;
    context->host.selector_data = context->directory;
}
#else
/* The same two districts, which meet at one meridian. */
static emcsip_status select_by_side(void *data, const emcsip_query *query, emcsip_ranking *ranking)
{
    static const char *const sides[] = {"sip:west@psap.example.net", "sip:east@psap.example.net"};
    emcsip_psap psap = {.size = sizeof psap, .evidence = EMCSIP_EVIDENCE_GEODETIC};
    emcsip_position centre;
    (void)data;

    if (query->location_count && emcsip_location_centre(query->locations[0], &centre, NULL)) {
        for (size_t i = 0; i < 2; i++) {
            psap.uri = sides[i ^ (centre.lon > 16.37)];
            emcsip_ranking_add(ranking, &psap);
        }
    }
    return EMCSIP_OK;
}

static void use_built_in_map(struct context *context)
{
    context->host.selector = select_by_side;
}
#endif

/* Makes room for the next result. */
static emcsip_result **next(struct demo *demo)
{
    emcsip_result_free(demo->result);
    demo->result = NULL;
    return &demo->result;
}

static const emcsip_host *host(struct demo *demo)
{
    return fresh_host(demo->context);
}

static void show(struct demo *demo, const char *title, const emcsip_message *edited)
{
    const struct style *style = &demo->style;

    if (!demo->in_full) {
        print_warnings(style, demo->result->warnings, demo->result->warning_count);
        return;
    }
    printf("\n%s%u. %s%s\n", style->bold, ++demo->hops, title, style->plain);
    print_steps(style, demo->result, false);
    print_changes(style, demo->result, edited);
    print_warnings(style, demo->result->warnings, demo->result->warning_count);
    print_verdict(style, demo->result);
}

__attribute__((format(printf, 5, 6))) static void arrow(const struct demo *demo, enum lane from,
                                                        enum lane to, const char *label,
                                                        const char *format, ...)
{
    char remark[160];
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(remark, sizeof remark, format, arguments);
    va_end(arguments);
    if (!demo->in_full)
        ladder_row(&demo->style, from, to, label, remark);
}

#define REMARK(demo, ...) arrow(demo, LANE_UE, LANE_UE, NULL, __VA_ARGS__)

/* The text lasts until the next call. */
static const char *place(const emcsip_location *const *locations, size_t count)
{
    static char text[80];
    emcsip_position centre;
    double radius_m;

    if (count == 0 || !emcsip_location_centre(locations[0], &centre, &radius_m))
        return count ? "a street address" : "no position";
    (void)snprintf(text, sizeof text, radius_m > 0 ? "%.4f, %.4f, within %.0f m" : "%.4f, %.4f",
                   centre.lat, centre.lon, radius_m);
    return text;
}

static const char *or_none(const char *text)
{
    return text ? text : "none";
}

static const char *reason_of(const emcsip_result *result, const char *step)
{
    for (size_t i = 0; i < result->step_count; i++)
        if (strcmp(result->steps[i].id, step) == 0)
            return result->steps[i].reason;
    return "";
}

static void observe(struct demo *demo)
{
    must(emcsip_notifier_observe(demo->policy, host(demo), demo->context->state.notifier,
                                 demo->call));
}

static void ecscf_takes(struct demo *demo, const char *title, emcsip_message *response)
{
    must(emcsip_ecscf_response(demo->policy, host(demo), demo->call, demo->invite, response,
                               next(demo)));
    show(demo, title, demo->result->action == EMCSIP_ACTION_FORWARD ? demo->invite : response);
    observe(demo);
    emcsip_message_free(response);
}

/* Carries each NOTIFY that is due to the LRF, and its answer back. */
static void notify_lrf(struct demo *demo, const char *title)
{
    struct state *state = &demo->context->state;

    for (;;) {
        must(emcsip_notifier_poll(demo->policy, host(demo), state->notifier, next(demo)));
        if (!demo->result->message)
            return;
        if (title)
            show(demo, "The E-CSCF notifies the LRF", NULL);

        emcsip_message *notify = deliver(demo->result, "");
        must(emcsip_lrf_notify(demo->policy, host(demo), state->pool, notify, next(demo)));
        if (title) {
            show(demo, title, NULL);
            arrow(demo, LANE_ECSCF, LANE_LRF, "NOTIFY", "the call ended, which frees %s",
                  or_none(demo->result->reference));
        }

        emcsip_message *answer = deliver(demo->result, "");
        must(emcsip_notifier_response(demo->policy, host(demo), state->notifier, answer,
                                      next(demo)));
        emcsip_message_free(answer);
        emcsip_message_free(notify);
    }
}

static void draw_redirect(const struct demo *demo)
{
    const emcsip_facts *facts = demo->result->facts;

    if (facts->psap_count == 0)
        arrow(demo, LANE_LRF, LANE_ECSCF, "300", "%s", or_none(demo->result->psap));
    for (size_t i = 0; i < facts->psap_count; i++) {
        const emcsip_psap *psap = facts->psaps[i];

        arrow(demo, LANE_LRF, LANE_ECSCF, i ? NULL : "300",
              psap->share > 0 ? "%s: %.0f%% of the area" : "%s", psap->uri, psap->share * 100);
    }
    REMARK(demo, "reference %s", or_none(demo->result->reference));
}

static void ask_lrf(struct demo *demo)
{
    struct state *state = &demo->context->state;
    emcsip_message *invite = deliver(demo->result, ECSCF_VIA);

    arrow(demo, LANE_ECSCF, LANE_LRF, "INVITE", "which PSAP serves that place?");
    must(emcsip_lrf_request(demo->policy, host(demo), state->pool, invite, next(demo)));
    show(demo, "The LRF ranks the PSAPs and answers 300", NULL);
    draw_redirect(demo);
    (void)snprintf(demo->token, sizeof demo->token, "%s",
                   demo->result->location_token ? demo->result->location_token : "");
    emcsip_message *redirect = deliver(demo->result, "");

    must(emcsip_lrf_subscribe(demo->policy, host(demo), state->pool, invite, next(demo)));
    show(demo, "The LRF subscribes, to learn when the call ends", NULL);
    arrow(demo, LANE_LRF, LANE_ECSCF, "SUBSCRIBE", "to learn when the call ends");
    emcsip_message *subscribe = deliver(demo->result, "");
    must(emcsip_notifier_subscribe(demo->policy, host(demo), state->notifier, subscribe,
                                   next(demo)));
    show(demo, "The E-CSCF accepts", NULL);
    notify_lrf(demo, NULL);

    ecscf_takes(demo, "The E-CSCF tries the first PSAP", redirect);
    emcsip_message_free(subscribe);
    emcsip_message_free(invite);
}

/* A PSAP acknowledges the MSD that it got, in its 200. */
static emcsip_message *pick_up(struct demo *demo, const emcsip_message *invite)
{
    static const char lines[] =
        "Contact: <sip:desk@192.0.2.77>\r\nP-Asserted-Identity: <sip:desk@psap.example.net>\r\n";
    char head[512];
    char body[1024];

    must(emcsip_inspect(demo->policy, host(demo), invite, next(demo)));
    const emcsip_facts *facts = demo->result->facts;
    if (!facts->msd) {
        arrow(demo, LANE_PSAP, LANE_ECSCF, "200", "a call taker answers");
        return respond(invite, "200 OK", lines, "");
    }

    arrow(demo, LANE_PSAP, LANE_ECSCF, "200", "acknowledges the MSD of %s", facts->msd->vin);
    (void)snprintf(head, sizeof head,
                   "%sCall-Info: <cid:ack@psap>;purpose=EmergencyCallData.Control\r\nContent-Type: "
                   "multipart/mixed;boundary=b\r\n",
                   lines);
    (void)snprintf(
        body, sizeof body,
        "--b\r\nContent-Type: " EMCSIP_CONTROL_TYPE "\r\nContent-ID: <ack@psap>\r\n\r\n"
        "<EmergencyCallData.Control xmlns=\"urn:ietf:params:xml:ns:EmergencyCallData:control\">"
        "<ack received=\"true\" ref=\"%s\"/></EmergencyCallData.Control>\r\n--b--\r\n",
        or_none(facts->msd_id));
    return respond(invite, "200 OK", head, body);
}

static void reach_psap(struct demo *demo)
{
    emcsip_message *invite = deliver(demo->result, ECSCF_VIA);

    arrow(demo, LANE_ECSCF, LANE_PSAP, "INVITE", "%s", or_none(demo->result->psap));
    if (demo->result->evidence != EMCSIP_EVIDENCE_DEFAULT && !demo->session.msd) {
        arrow(demo, LANE_PSAP, LANE_ECSCF, "503", "it is overloaded");
        ecscf_takes(demo, "That PSAP fails with 503, so the E-CSCF tries the second",
                    respond(invite, "503 Service Unavailable", "", ""));
        emcsip_message_free(invite);
        invite = deliver(demo->result, ECSCF_VIA);
        arrow(demo, LANE_ECSCF, LANE_PSAP, "INVITE", "%s", or_none(demo->result->psap));
    }
    ecscf_takes(demo, "The PSAP answers, and the E-CSCF relays its 200 OK", pick_up(demo, invite));
    emcsip_message_free(invite);
}

static void reach_caller(struct demo *demo, const emcsip_message *answer)
{
    size_t length = 0;
    const char *asserted = emcsip_message_header(answer, "P-Asserted-Identity", 0, &length);
    const int shown = asserted ? (int)strcspn(asserted + 1, ";>") : 0;

    arrow(demo, LANE_ECSCF, LANE_UE, "200", "from %.*s, not from the desk", shown,
          asserted ? asserted + 1 : "");
    if (!demo->session.msd)
        return;
    must(emcsip_ue_response(demo->policy, host(demo), &demo->session, answer, next(demo)));
    show(demo, "The vehicle reads the acknowledgement", NULL);
    REMARK(demo, "%s", reason_of(demo->result, "5.1.6.11.2/ack"));
}

/* The PSAP asks at the location URI that its INVITE had. */
static void fetch_location(struct demo *demo)
{
    const emcsip_held_query query = {.size = sizeof query, .method = "GET", .token = demo->token};
    emcsip_held_answer *answer;
    emcsip_held *held;

    must(emcsip_lrf_held(demo->policy, demo->context->state.pool, &query, host(demo)->now_ms,
                         &answer));
    must(emcsip_held_read(answer->body, answer->body_size, &held, NULL));
    if (demo->in_full)
        printf("\n%s%u. The PSAP fetches the location by HELD%s\n%s", demo->style.bold,
               ++demo->hops, demo->style.plain, answer->body);
    arrow(demo, LANE_PSAP, LANE_LRF, "HELD", "where is the caller now?");
    arrow(demo, LANE_LRF, LANE_PSAP, "HELD", "%s",
          held->error ? held->error : place(held->locations, held->location_count));
    emcsip_held_free(held);
    emcsip_held_answer_free(answer);
}

static void print_pool(const struct demo *demo)
{
    const size_t in_use = emcsip_pool_in_use(demo->context->state.pool);
    const size_t capacity = emcsip_pool_capacity(demo->context->state.pool);

    if (demo->in_full)
        printf("\nThe LRF has %zu of %zu references in use.\n", in_use, capacity);
    REMARK(demo, "%zu of %zu references are in use", in_use, capacity);
}

static void introduce(const struct demo *demo)
{
    puts(demo->session.msd
             ? "A car has crashed. It calls for help, and sends its data (the MSD)."
             : "A handset without a SIM calls for help, near the border between two PSAPs.");
    if (demo->in_full)
        puts("Each hop lists the steps that applied, and the lines that came (+) and went (-).");
    else
        ladder_head(&demo->style);
}

/* The call's first leg. Returns the INVITE as the UE sent it. */
static emcsip_message *place_call(struct demo *demo)
{
    must(emcsip_ue_emergency_invite(demo->policy, host(demo), &demo->session, NULL, next(demo)));
    show(demo, "The UE builds its INVITE", NULL);
    emcsip_message *sent = deliver(demo->result, "");
    demo->invite = pass_pcscf(demo->result, PCSCF_LINES PCSCF_INITIAL_LINES);

    must(emcsip_inspect(demo->policy, host(demo), demo->invite, next(demo)));
    const emcsip_facts *facts = demo->result->facts;
    arrow(demo, LANE_UE, LANE_ECSCF, "INVITE", "%s", or_none(facts->service));
    REMARK(demo, "at %s%s", place(facts->locations, facts->location_count),
           facts->msd ? ", says the MSD" : "");

    must(emcsip_ecscf_request(demo->policy, host(demo), demo->call, demo->invite, next(demo)));
    show(demo, "The E-CSCF gets it from the P-CSCF", demo->invite);
    observe(demo);
    return sent;
}

static void run_demo(struct context *context)
{
    struct demo demo = {.context = context,
                        .style = style_for(stdout),
                        .in_full = option_value(context, "steps") || context->options.changes};

    if (context->options.json || context->options.state || context->options.only)
        quit(EXIT_USAGE, "the demo takes no --json, --state or --only");
    set_up(context, EMCSIP_ROLE_ECSCF | EMCSIP_ROLE_LRF | EMCSIP_ROLE_UE_SESSION, settings);
    load_state(context, EMCSIP_ROLE_ECSCF | EMCSIP_ROLE_LRF);
    if (!context->host.selector)
        use_built_in_map(context);
    demo.policy = context->policy;
    must(emcsip_call_new(NULL, &demo.call));
    demo.session = session_for_invite(context);
    if (option_value(context, "ecall") && !demo.session.msd)
        demo.session.msd = &crash;
    if (demo.session.msd)
        demo.session.location = NULL;
    introduce(&demo);

    emcsip_message *sent = place_call(&demo);
    demo.session.request = sent;
    if (demo.result->next_hop == EMCSIP_HOP_LRF)
        ask_lrf(&demo);
    reach_psap(&demo);

    emcsip_message *answer = deliver(demo.result, "");
    emcsip_message *bye = hang_up(answer, PCSCF_LINES);
    reach_caller(&demo, answer);
    notify_lrf(&demo, NULL);
    if (*demo.token)
        fetch_location(&demo);
    print_pool(&demo);
    arrow(&demo, LANE_UE, LANE_ECSCF, "BYE", "the caller hangs up");
    arrow(&demo, LANE_ECSCF, LANE_PSAP, "BYE", "%s", "");
    must(emcsip_ecscf_request(demo.policy, host(&demo), demo.call, bye, next(&demo)));
    show(&demo, "The caller hangs up, and the E-CSCF passes the BYE on", bye);
    observe(&demo);
    notify_lrf(&demo, "The LRF frees the reference");
    print_pool(&demo);
    if (!demo.in_full)
        puts("Add --steps to see each step and each changed line, or --ecall for a car.");

    emcsip_message_free(sent);
    emcsip_message_free(bye);
    emcsip_message_free(answer);
    emcsip_message_free(demo.invite);
    emcsip_result_free(demo.result);
    emcsip_call_free(demo.call);
}

static const struct command commands[] = {
    {"demo", "", run_demo, 0, "a whole call, on built-in data"},
};

static const struct verb_option options[] = {
    {"steps", NULL, "the demo shows each step and each changed line"},
    {"ecall", NULL, "the demo's caller is a car"},
};

const struct verbs demo_verbs = {commands, COUNT_OF(commands), options, COUNT_OF(options)};
