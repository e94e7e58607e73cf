/* An E-CSCF for a stack that uses libosip2, with a selector of its own. */
#include <emcsip/emcsip.h>

#include <osipparser2/osip_parser.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>
#include <time.h>

static emcsip_status select_psap(void *data, const emcsip_query *query, emcsip_ranking *ranking)
{
    emcsip_psap psap = EMCSIP_PSAP_INIT;
    emcsip_position centre;
    (void)data;

    if (query->location_count && emcsip_location_centre(query->locations[0], &centre, NULL)) {
        psap.uri = centre.lon < 16.37 ? "sip:west@psap.example.net" : "sip:east@psap.example.net";
        psap.evidence = EMCSIP_EVIDENCE_GEODETIC;
        emcsip_ranking_add(ranking, &psap);
    }
    return EMCSIP_OK;
}

/* Returns the message to send, or NULL. A proxy keeps `call` for the responses. */
static osip_message_t *route(const emcsip_policy *policy, emcsip_call *call,
                             const osip_message_t *sip)
{
    emcsip_host host = EMCSIP_HOST_INIT;
    emcsip_message *request = NULL;
    emcsip_result *result = NULL;
    osip_message_t *out = NULL;

    host.now_ms = (int64_t)time(NULL) * 1000;
    host.selector = select_psap;
    if (getentropy(host.random, sizeof host.random) == 0 &&
        emcsip_message_from_osip(sip, &request, NULL) == EMCSIP_OK &&
        emcsip_ecscf_request(policy, &host, call, request, &result) == EMCSIP_OK)
        emcsip_result_to_osip(result, &out);
    emcsip_result_free(result);
    emcsip_message_free(request);
    return out;
}

int main(void)
{
    static char bytes[EMCSIP_MAX_MESSAGE_SIZE + 1];
    size_t size = fread(bytes, 1, sizeof bytes - 1, stdin);
    emcsip_policy *policy = NULL;
    emcsip_call *call = NULL;
    osip_message_t *in = NULL;
    osip_message_t *out = NULL;
    char *text = NULL;

    const bool failed =
        parser_init() || osip_message_init(&in) || osip_message_parse(in, bytes, size) ||
        emcsip_policy_new(&policy) ||
        emcsip_policy_set(policy, "network.domain", "ims.example.net", NULL) ||
        emcsip_policy_set(policy, "ecscf.uri", "sip:ecscf.ims.example.net", NULL) ||
        emcsip_policy_set(policy, "ecscf.default_psap", "sip:default@psap.example.net", NULL) ||
        emcsip_policy_check(policy, EMCSIP_ROLE_ECSCF, NULL) || emcsip_call_new(NULL, &call) ||
        !(out = route(policy, call, in)) || osip_message_to_str(out, &text, &size);

    if (failed)
        (void)fputs("cannot route the request\n", stderr);
    else
        (void)fwrite(text, 1, size, stdout);
    osip_free(text);
    osip_message_free(out);
    osip_message_free(in);
    emcsip_call_free(call);
    emcsip_policy_free(policy);
    return failed;
}
