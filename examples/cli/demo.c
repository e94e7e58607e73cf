/* emcsip demo: one call, from the handset to the hang-up, with every role in this one process. */
#include "cli/cli.h"
#include "cli/toy_stack.h"

#ifdef HAVE_DIRECTORY
#include <emcsip/directory.h>
#endif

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

extern const char demo_map[];

struct demo {
    struct context *context;
    const emcsip_policy *policy;
    struct style style;
    unsigned hops;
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

    printf("\n%s%u. %s%s\n", style->bold, ++demo->hops, title, style->plain);
    print_steps(style, demo->result, false);
    print_changes(style, demo->result, edited);
    print_warnings(style, demo->result->warnings, demo->result->warning_count);
    print_verdict(style, demo->result);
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
        if (title)
            show(demo, title, NULL);

        emcsip_message *answer = deliver(demo->result, "");
        must(emcsip_notifier_response(demo->policy, host(demo), state->notifier, answer,
                                      next(demo)));
        emcsip_message_free(answer);
        emcsip_message_free(notify);
    }
}

static void ask_lrf(struct demo *demo)
{
    struct state *state = &demo->context->state;
    emcsip_message *invite = deliver(demo->result, ECSCF_VIA);

    must(emcsip_lrf_request(demo->policy, host(demo), state->pool, invite, next(demo)));
    show(demo, "The LRF ranks the PSAPs and answers 300", NULL);
    emcsip_message *redirect = deliver(demo->result, "");

    must(emcsip_lrf_subscribe(demo->policy, host(demo), state->pool, invite, next(demo)));
    show(demo, "The LRF subscribes, to learn when the call ends", NULL);
    emcsip_message *subscribe = deliver(demo->result, "");
    must(emcsip_notifier_subscribe(demo->policy, host(demo), state->notifier, subscribe,
                                   next(demo)));
    show(demo, "The E-CSCF accepts", NULL);
    notify_lrf(demo, NULL);

    ecscf_takes(demo, "The E-CSCF tries the first PSAP", redirect);
    emcsip_message_free(subscribe);
    emcsip_message_free(invite);
}

static void reach_psap(struct demo *demo)
{
    emcsip_message *invite = deliver(demo->result, ECSCF_VIA);

    if (demo->result->evidence != EMCSIP_EVIDENCE_DEFAULT) {
        ecscf_takes(demo, "That PSAP fails with 503, so the E-CSCF tries the second",
                    respond(invite, "503 Service Unavailable", ""));
        emcsip_message_free(invite);
        invite = deliver(demo->result, ECSCF_VIA);
    }
    ecscf_takes(demo, "The PSAP answers, and the E-CSCF relays its 200 OK",
                respond(invite, "200 OK",
                        "Contact: <sip:desk@192.0.2.77>\r\n"
                        "P-Asserted-Identity: <sip:desk@psap.example.net>\r\n"));
    emcsip_message_free(invite);
}

static void print_pool(const struct demo *demo)
{
    const emcsip_pool *pool = demo->context->state.pool;

    printf("\nThe LRF has %zu of %zu references in use.\n", emcsip_pool_in_use(pool),
           emcsip_pool_capacity(pool));
}

static void run_demo(struct context *context)
{
    struct demo demo = {.context = context, .style = style_for(stdout)};

    if (context->options.json || context->options.state || context->options.only)
        quit(EXIT_USAGE, "the demo takes no --json, --state or --only");
    set_up(context, EMCSIP_ROLE_ECSCF | EMCSIP_ROLE_LRF | EMCSIP_ROLE_UE_SESSION, settings);
    load_state(context, EMCSIP_ROLE_ECSCF | EMCSIP_ROLE_LRF);
    if (!context->host.selector)
        use_built_in_map(context);
    demo.policy = context->policy;
    must(emcsip_call_new(NULL, &demo.call));
    puts("A handset without a SIM calls for help, near the border between two PSAPs.\n"
         "Each hop lists the steps that applied, and the lines that came (+) and went (-).");

    const emcsip_ue_session session = session_for_invite(context);
    must(emcsip_ue_emergency_invite(demo.policy, host(&demo), &session, NULL, next(&demo)));
    show(&demo, "The UE builds its INVITE", NULL);

    demo.invite = pass_pcscf(demo.result, PCSCF_LINES PCSCF_INITIAL_LINES);
    must(emcsip_ecscf_request(demo.policy, host(&demo), demo.call, demo.invite, next(&demo)));
    show(&demo, "The E-CSCF gets it from the P-CSCF", demo.invite);
    observe(&demo);
    if (demo.result->next_hop == EMCSIP_HOP_LRF)
        ask_lrf(&demo);
    reach_psap(&demo);

    emcsip_message *answer = deliver(demo.result, "");
    emcsip_message *bye = hang_up(answer, PCSCF_LINES);
    notify_lrf(&demo, NULL);
    print_pool(&demo);
    must(emcsip_ecscf_request(demo.policy, host(&demo), demo.call, bye, next(&demo)));
    show(&demo, "The caller hangs up, and the E-CSCF passes the BYE on", bye);
    observe(&demo);
    notify_lrf(&demo, "The LRF frees the reference");
    print_pool(&demo);

    emcsip_message_free(bye);
    emcsip_message_free(answer);
    emcsip_message_free(demo.invite);
    emcsip_result_free(demo.result);
    emcsip_call_free(demo.call);
}

static const struct command commands[] = {
    {"demo", "", run_demo, 0, "a whole call, on built-in data"},
};

const struct verbs demo_verbs = {commands, COUNT_OF(commands), NULL, 0};
