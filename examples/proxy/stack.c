#include "stack.h"

#include <arpa/inet.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static struct {
    osip_t *osip;
    int socket;
    char address[INET_ADDRSTRLEN];
    char port[8];
    struct stack_user user;
} stack;

static bool endpoint(struct sockaddr_in *out, const char *host, int port)
{
    *out = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons((uint16_t)port)};
    return host && inet_pton(AF_INET, host, &out->sin_addr) == 1;
}

static int transmit(osip_message_t *sip, const char *host, int port)
{
    struct sockaddr_in to;
    char *text = NULL;
    size_t size;
    const bool sent =
        endpoint(&to, host, port) && osip_message_to_str(sip, &text, &size) == OSIP_SUCCESS &&
        sendto(stack.socket, text, size, 0, (const struct sockaddr *)&to, sizeof to) >= 0;

    osip_free(text);
    return sent ? OSIP_SUCCESS : OSIP_UNDEFINED_ERROR;
}

static int on_send(osip_transaction_t *transaction, osip_message_t *sip, char *host, int port,
                   int socket)
{
    (void)transaction, (void)socket;
    return transmit(sip, host, port);
}

static void on_response(int type, osip_transaction_t *client, osip_message_t *response)
{
    (void)type;
    stack.user.response(client, response);
}

bool stack_start(const char *address, uint16_t port, struct stack_user user)
{
    static const int responses[] = {OSIP_ICT_STATUS_1XX_RECEIVED,  OSIP_ICT_STATUS_2XX_RECEIVED,
                                    OSIP_ICT_STATUS_3XX_RECEIVED,  OSIP_ICT_STATUS_4XX_RECEIVED,
                                    OSIP_ICT_STATUS_5XX_RECEIVED,  OSIP_ICT_STATUS_6XX_RECEIVED,
                                    OSIP_NICT_STATUS_1XX_RECEIVED, OSIP_NICT_STATUS_2XX_RECEIVED,
                                    OSIP_NICT_STATUS_3XX_RECEIVED, OSIP_NICT_STATUS_4XX_RECEIVED,
                                    OSIP_NICT_STATUS_5XX_RECEIVED, OSIP_NICT_STATUS_6XX_RECEIVED};
    struct sockaddr_in own;

    stack.user = user;
    stack.socket = socket(AF_INET, SOCK_DGRAM, 0);
    (void)snprintf(stack.address, sizeof stack.address, "%s", address);
    (void)snprintf(stack.port, sizeof stack.port, "%u", port);
    if (stack.socket < 0 || !endpoint(&own, address, port) ||
        bind(stack.socket, (const struct sockaddr *)&own, sizeof own) != 0 ||
        osip_init(&stack.osip) != OSIP_SUCCESS)
        return false;

    osip_trace_initialize(TRACE_LEVEL0, stderr);
    osip_set_cb_send_message(stack.osip, on_send);
    for (size_t i = 0; i < sizeof responses / sizeof responses[0]; i++)
        osip_set_message_callback(stack.osip, responses[i], on_response);
    return true;
}

static bool has_ended(const osip_transaction_t *transaction)
{
    const state_t state = transaction->state;
    return state == ICT_TERMINATED || state == IST_TERMINATED || state == NICT_TERMINATED ||
           state == NIST_TERMINATED;
}

void stack_drop(osip_transaction_t *transaction)
{
    static const state_t ends[] = {[ICT] = ICT_TERMINATED,
                                   [IST] = IST_TERMINATED,
                                   [NICT] = NICT_TERMINATED,
                                   [NIST] = NIST_TERMINATED};

    osip_transaction_set_your_instance(transaction, NULL);
    transaction->state = ends[transaction->ctx_type];
}

static void free_transactions(bool all)
{
    osip_t *osip = stack.osip;
    osip_list_t *const lists[] = {&osip->osip_ict_transactions, &osip->osip_ist_transactions,
                                  &osip->osip_nict_transactions, &osip->osip_nist_transactions};

    for (size_t i = 0; i < sizeof lists / sizeof lists[0]; i++) {
        for (int at = osip_list_size(lists[i]) - 1; at >= 0; at--) {
            osip_transaction_t *transaction = osip_list_get(lists[i], at);

            if (!all && !has_ended(transaction))
                continue;
            if (osip_transaction_get_your_instance(transaction))
                stack.user.ended(transaction);
            osip_transaction_free(transaction);
        }
    }
}

void stack_stop(void)
{
    free_transactions(true);
    osip_release(stack.osip);
    close(stack.socket);
}

/* Receiving. */

static bool has_our_via(const osip_message_t *response)
{
    const osip_via_t *via = osip_list_get(&response->vias, 0);
    return via->port && strcmp(via->host, stack.address) == 0 && strcmp(via->port, stack.port) == 0;
}

static bool is_whole(const osip_message_t *sip)
{
    return sip->from && sip->to && sip->call_id && sip->cseq && osip_list_size(&sip->vias) > 0;
}

/* RFC 3261 16.3 and 16.6. Tells whether the request may go on. */
static bool count_hop(osip_message_t *request)
{
    osip_header_t *header = NULL;
    char left[24];

    if (osip_message_get_max_forwards(request, 0, &header) < 0 || !header->hvalue)
        return osip_message_set_max_forwards(request, "70") == OSIP_SUCCESS;

    const long hops = strtol(header->hvalue, NULL, 10);
    (void)snprintf(left, sizeof left, "%ld", hops > 0 ? hops - 1 : 0);
    osip_free(header->hvalue);
    header->hvalue = osip_strdup(left);
    return hops > 0;
}

/* Tells whether a transaction has taken the event over. */
static bool dispatch(osip_event_t *event)
{
    osip_message_t *sip = event->sip;

    if (osip_find_transaction_and_add_event(stack.osip, event) == OSIP_SUCCESS)
        return true;
    if (MSG_IS_RESPONSE(sip)) {
        if (has_our_via(sip))
            stack.user.response(NULL, sip);
        return false;
    }
    if (MSG_IS_ACK(sip)) {
        if (count_hop(sip))
            stack.user.request(NULL, sip);
        return false;
    }

    osip_transaction_t *server = osip_create_transaction(stack.osip, event);
    if (!server)
        return false;
    osip_transaction_execute(server, event);
    if (count_hop(sip))
        stack.user.request(server, sip);
    else
        stack_reply(server, sip, 483);
    return true;
}

static void receive(void)
{
    static char datagram[65536];
    struct sockaddr_in from = {0};
    socklen_t from_size = sizeof from;
    char source[INET_ADDRSTRLEN];
    const ssize_t size = recvfrom(stack.socket, datagram, sizeof datagram - 1, 0,
                                  (struct sockaddr *)&from, &from_size);

    if (size <= 0)
        return;
    datagram[size] = '\0';

    osip_event_t *event = osip_parse(datagram, (size_t)size);
    if (!event)
        return;
    inet_ntop(AF_INET, &from.sin_addr, source, sizeof source);
    if (!is_whole(event->sip) ||
        osip_message_fix_last_via_header(event->sip, source, ntohs(from.sin_port)) < 0 ||
        !dispatch(event))
        osip_event_free(event);
}

static void execute(void)
{
    osip_ict_execute(stack.osip);
    osip_nict_execute(stack.osip);
    osip_ist_execute(stack.osip);
    osip_nist_execute(stack.osip);
}

void stack_turn(int wait_ms)
{
    struct pollfd watched = {.fd = stack.socket, .events = POLLIN};

    execute();
    if (poll(&watched, 1, wait_ms) > 0)
        receive();
    osip_timers_ict_execute(stack.osip);
    osip_timers_nict_execute(stack.osip);
    osip_timers_ist_execute(stack.osip);
    osip_timers_nist_execute(stack.osip);
    execute();
    free_transactions(false);
}

/* Sending. */

static void hand_to(osip_transaction_t *transaction, osip_message_t *sip)
{
    osip_event_t *event = osip_new_outgoing_sipmessage(sip);

    if (event)
        osip_transaction_add_event(transaction, event);
    else
        osip_message_free(sip);
}

static osip_transaction_t *start_client(osip_message_t *request)
{
    osip_transaction_t *client = NULL;

    if (osip_transaction_init(&client, MSG_IS_INVITE(request) ? ICT : NICT, stack.osip, request) !=
        OSIP_SUCCESS) {
        osip_message_free(request);
        return NULL;
    }
    hand_to(client, request);
    return client;
}

osip_transaction_t *stack_forward(osip_message_t *request)
{
    const osip_route_t *route = osip_list_get(&request->routes, 0);
    const osip_uri_t *next = route ? route->url : request->req_uri;
    char via[96];

    (void)snprintf(via, sizeof via, "SIP/2.0/UDP %s:%s;branch=z9hG4bK%08x%08x", stack.address,
                   stack.port, osip_build_random_number(), osip_build_random_number());
    if (next && next->host && osip_message_append_via(request, via) == OSIP_SUCCESS) {
        if (!MSG_IS_ACK(request))
            return start_client(request);
        transmit(request, next->host, next->port ? osip_atoi(next->port) : 5060);
    }
    osip_message_free(request);
    return NULL;
}

void stack_respond(osip_transaction_t *server, osip_message_t *response)
{
    char *host = NULL;
    int port = 0;

    if (server) {
        hand_to(server, response);
        return;
    }
    osip_response_get_destination(response, &host, &port);
    transmit(response, host, port);
    osip_free(host);
    osip_message_free(response);
}

void stack_relay(osip_transaction_t *server, osip_message_t *response)
{
    osip_via_free(osip_list_get(&response->vias, 0));
    osip_list_remove(&response->vias, 0);
    osip_message_force_update(response);
    stack_respond(server, response);
}

static int clone_via(void *via, void **copy)
{
    return osip_via_clone(via, (osip_via_t **)copy);
}

static int clone_route(void *route, void **copy)
{
    return osip_route_clone(route, (osip_route_t **)copy);
}

/* A message of the same transaction as `request`, or NULL. */
static osip_message_t *kin_of(const osip_message_t *request)
{
    osip_message_t *sip = NULL;

    if (osip_message_init(&sip) || osip_from_clone(request->from, &sip->from) ||
        osip_to_clone(request->to, &sip->to) ||
        osip_call_id_clone(request->call_id, &sip->call_id) ||
        osip_cseq_clone(request->cseq, &sip->cseq) ||
        osip_list_clone(&request->vias, &sip->vias, clone_via)) {
        osip_message_free(sip);
        return NULL;
    }
    osip_message_set_version(sip, osip_strdup("SIP/2.0"));
    return sip;
}

void stack_reply(osip_transaction_t *server, const osip_message_t *request, int status)
{
    osip_message_t *response = kin_of(request);
    char name[] = "tag";
    osip_generic_param_t *tag = NULL;

    if (!response)
        return;
    osip_message_set_status_code(response, status);
    osip_message_set_reason_phrase(response, osip_strdup(osip_message_get_reason(status)));
    osip_to_param_get_byname(response->to, name, &tag);
    if (status > 100 && !tag)
        osip_to_set_tag(response->to, osip_strdup("proxy"));
    stack_respond(server, response);
}

/* RFC 3261 9.1. */
void stack_cancel(const osip_transaction_t *client)
{
    const osip_message_t *invite = client->orig_request;
    osip_message_t *cancel = kin_of(invite);

    if (!cancel)
        return;
    while (osip_list_size(&cancel->vias) > 1) {
        osip_via_free(osip_list_get(&cancel->vias, 1));
        osip_list_remove(&cancel->vias, 1);
    }
    osip_message_set_method(cancel, osip_strdup("CANCEL"));
    osip_free(cancel->cseq->method);
    cancel->cseq->method = osip_strdup("CANCEL");
    if (osip_uri_clone(invite->req_uri, &cancel->req_uri) ||
        osip_list_clone(&invite->routes, &cancel->routes, clone_route) ||
        osip_message_set_max_forwards(cancel, "70"))
        osip_message_free(cancel);
    else
        start_client(cancel);
}
