#include "commands.h"

#include "../ecscf/learned.h"
#include "../host/part.h"
#include "../state/ecscf_store.h"
#include "made_up_call.h"

#include <stdlib.h>

struct listing {
    rpc_t *rpc;
    void *context;
};

static bool is_ecscf(rpc_t *rpc, void *context)
{
    if (!health_state())
        rpc->fault(context, BAD_REQUEST, "This is no E-CSCF");
    return health_state() != NULL;
}

static const char *or_empty(const char *text)
{
    return text ? text : "";
}

static void add_peer(void *data, const emcsip_peer *peer)
{
    const struct listing *listing = data;
    void *out = NULL;

    if (listing->rpc->add(listing->context, "{", &out) >= 0)
        listing->rpc->struct_add(
            out, "ssdds", "uri", peer->uri, "state", peer->is_down ? "down" : "up", "down_s",
            peer->is_down ? (int)((now_ms() - peer->down_since_ms) / 1000) : 0, "probes",
            (int)peer->probes, "diverted_to", or_empty(peer->diverted_to));
}

static void show_health(rpc_t *rpc, void *context)
{
    const struct procedure run = ecscf_begin();

    if (is_ecscf(rpc, context))
        emcsip_health_each(&run.host, add_peer, &(struct listing){rpc, context});
}

static void change_diversion(rpc_t *rpc, void *context, const char *from, const char *to)
{
    const struct procedure run = ecscf_begin();
    emcsip_error error;

    if (!is_ecscf(rpc, context))
        return;

    const emcsip_status status = emcsip_health_divert(run.policy, &run.host, from, to, &error);
    if (status != EMCSIP_OK) {
        rpc->fault(context, status == EMCSIP_ERR_NOT_FOUND ? NOT_FOUND : BAD_REQUEST, "%s",
                   error.text);
        return;
    }
    keep_health();
    LM_WARN("calls for %s now go to %s\n", from, to ? to : from);
    rpc->rpl_printf(context, "Calls for %s now go to %s.", from, to ? to : from);
}

static void divert(rpc_t *rpc, void *context)
{
    char *from = NULL;
    char *to = NULL;

    if (rpc->scan(context, "ss", &from, &to) < 2)
        rpc->fault(context, BAD_REQUEST,
                   "Give the URI of the PSAP, and that of the one to take its calls");
    else
        change_diversion(rpc, context, from, to);
}

static void undivert(rpc_t *rpc, void *context)
{
    char *from = NULL;

    if (rpc->scan(context, "s", &from) < 1)
        rpc->fault(context, BAD_REQUEST, "Give the URI of the PSAP, as emcsip.health lists it");
    else
        change_diversion(rpc, context, from, NULL);
}

static void add_ranking(rpc_t *rpc, void *out, const emcsip_result *found)
{
    void *list = NULL;

    if (rpc->struct_add(out, "[", "ranking", &list) < 0)
        return;
    for (size_t i = 0; i < found->facts->psap_count; i++) {
        const emcsip_psap *psap = found->facts->psaps[i];
        void *entry = NULL;

        if (rpc->array_add(list, "{", &entry) >= 0)
            rpc->struct_add(entry, "ssd", "uri", psap->uri, "by",
                            emcsip_evidence_name(psap->evidence), "share_percent",
                            (int)(psap->share * 100 + 0.5));
    }
    for (size_t i = 0; i < found->warning_count; i++)
        rpc->struct_add(out, "s", "warning", found->warnings[i].text);
}

/* An E-CSCF heeds health and diversions. An LRF knows of neither. */
static void add_choice(rpc_t *rpc, void *out, const emcsip_message *request,
                       const emcsip_result *found)
{
    const emcsip_psap *first = found->facts->psap_count ? found->facts->psaps[0] : NULL;
    struct procedure run = ecscf_begin();

    if (!health_state())
        rpc->struct_add(out, "ss", "psap",
                        first ? first->uri : emcsip_policy_get(run.policy, "lrf.default_psap"),
                        "evidence",
                        emcsip_evidence_name(first ? first->evidence : EMCSIP_EVIDENCE_DEFAULT));
    else if (emcsip_ecscf_stateless(run.policy, &run.host, request, &run.result) == EMCSIP_OK)
        rpc->struct_add(out, "sss", "psap", or_empty(run.result->psap), "evidence",
                        emcsip_evidence_name(run.result->evidence), "asks_first",
                        or_empty(emcsip_policy_get(run.policy, "ecscf.lrf")));
    emcsip_result_free(run.result);
}

static void show_route(rpc_t *rpc, void *context, const emcsip_message *request)
{
    struct procedure run = procedure_begin();
    const emcsip_status status = emcsip_inspect(run.policy, &run.host, request, &run.result);
    void *out = NULL;

    if (status != EMCSIP_OK) {
        rpc->fault(context, FAILED, "%s", emcsip_status_text(status));
    } else if (!run.result->facts->service) {
        rpc->fault(context, BAD_REQUEST, "That service is no emergency");
    } else if (rpc->add(context, "{", &out) >= 0) {
        add_choice(rpc, out, request, run.result);
        add_ranking(rpc, out, run.result);
    }
    emcsip_result_free(run.result);
}

static void where(rpc_t *rpc, void *context)
{
    char *words[MOST_WORDS + 1];
    size_t count = 0;
    struct problem problem;

    while (count <= MOST_WORDS && rpc->scan(context, "*.s", &words[count]) == 1)
        count++;

    emcsip_message *request = make_up_call(words, count, &problem);
    if (request)
        show_route(rpc, context, request);
    else
        rpc->fault(context, BAD_REQUEST, "%s", problem.text);
    emcsip_message_free(request);
}

const rpc_export_t psap_commands[] = {
    {"emcsip.health", show_health, HELP("List the PSAPs and LRFs that are down or diverted."),
     RET_ARRAY},
    {"emcsip.divert", divert, HELP("Send the calls for one PSAP to another: FROM TO."), 0},
    {"emcsip.undivert", undivert, HELP("End the diversion of a PSAP: FROM."), 0},
    {"emcsip.where", where,
     HELP("Show where a call would go: lat= lon= radius= cell= country= A1= ... service="), 0},
    {0},
};
