/* A call has exchanges, one for each request that came in. An exchange has a branch for each time
 * that its request went out. Transactions point at them: a server at its exchange, and a client at
 * its branch. */
#include "proxy.h"

#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <time.h>

enum { TIMER_C_MS = 181000, LINGER_MS = 32000, LONGEST_CALL_MS = 86400000 };

struct branch {
    struct exchange *exchange;
    osip_transaction_t *client; /* NULL once it has ended */
    unsigned attempt;
    enum { UNHEARD, PROCEEDING, FINAL } progress;
    enum { WANTED, TO_CANCEL, CANCELLED } fate;
    struct branch *older;
};

struct exchange {
    struct call *call;
    emcsip_message *request;    /* as it was received */
    osip_transaction_t *server; /* NULL once it has been given a final response */
    bool is_initial;
    int64_t timeout_ms; /* when the library's timer fires */
    int64_t timer_c_ms;
    struct branch *branches;
    struct exchange *older;
};

struct call {
    emcsip_call *state;
    int64_t active_ms;
    struct exchange *exchanges;
    struct call *older;
};

static const emcsip_policy *policy;
static struct call *calls;

static int64_t now_ms(void)
{
    struct timespec now;

    clock_gettime(CLOCK_REALTIME, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static emcsip_host fresh_host(unsigned attempt)
{
    emcsip_host host = EMCSIP_HOST_INIT;

    host.now_ms = now_ms();
    host.attempt = attempt;
    if (getentropy(host.random, sizeof host.random) != 0)
        perror("getentropy");
    return host;
}

/* The message to send. `sip` stays with its transaction, so it is a clone that is edited. */
static osip_message_t *outgoing(emcsip_result *result, const emcsip_message *message,
                                const osip_message_t *sip)
{
    osip_message_t *out = NULL;

    if (osip_message_clone(sip, &out) == OSIP_SUCCESS &&
        emcsip_result_apply(result, message, out) == EMCSIP_OK)
        return out;
    osip_message_free(out);
    return emcsip_result_to_osip(result, &out) == EMCSIP_OK ? out : NULL;
}

/* Branches. A CANCEL has to wait for a provisional response (RFC 3261 9.1). */

static void cancel_if_due(struct branch *branch)
{
    if (branch->fate == TO_CANCEL && branch->progress == PROCEEDING && branch->client &&
        branch->client->ctx_type == ICT) {
        stack_cancel(branch->client);
        branch->fate = CANCELLED;
    }
}

static void cancel_branches(struct exchange *exchange)
{
    for (struct branch *branch = exchange->branches; branch; branch = branch->older) {
        if (branch->fate == WANTED)
            branch->fate = TO_CANCEL;
        cancel_if_due(branch);
    }
}

static void start_branch(struct exchange *exchange, emcsip_result *result)
{
    struct branch *branch = calloc(1, sizeof *branch);
    osip_message_t *out =
        branch ? outgoing(result, exchange->request, exchange->server->orig_request) : NULL;

    cancel_branches(exchange);
    exchange->timer_c_ms = 0; /* a request that cannot be sent fails at the next tick */
    if (!branch)
        return;
    *branch = (struct branch){.exchange = exchange,
                              .client = out ? stack_forward(out) : NULL,
                              .attempt = result->attempt,
                              .older = exchange->branches};
    exchange->branches = branch;
    if (branch->client) {
        osip_transaction_set_your_instance(branch->client, branch);
        exchange->timer_c_ms = now_ms() + TIMER_C_MS;
    }
}

/* Acting on a result. */

static void finish(struct exchange *exchange)
{
    if (exchange->server)
        osip_transaction_set_your_instance(exchange->server, NULL);
    exchange->server = NULL;
    exchange->timeout_ms = exchange->timer_c_ms = EMCSIP_NEVER;
    cancel_branches(exchange);
}

static void refuse(struct exchange *exchange, int status)
{
    if (exchange->server)
        stack_reply(exchange->server, exchange->server->orig_request, status);
    finish(exchange);
}

/* `response` and `sip` are the response that led to the result, if one did. */
static void act(struct exchange *exchange, emcsip_result *result, const emcsip_message *response,
                const osip_message_t *sip)
{
    osip_message_t *out = NULL;

    for (size_t i = 0; i < result->warning_count; i++)
        (void)fprintf(stderr, "warning: %s\n", result->warnings[i].text);
    if (result->timer != EMCSIP_TIMER_KEEP)
        exchange->timeout_ms =
            result->timer == EMCSIP_TIMER_ARM ? now_ms() + result->timeout_ms : EMCSIP_NEVER;

    if (result->action == EMCSIP_ACTION_FORWARD && exchange->server)
        start_branch(exchange, result);
    if (result->action == EMCSIP_ACTION_REPLY && emcsip_result_to_osip(result, &out) == EMCSIP_OK)
        stack_respond(exchange->server, out);
    if (result->action == EMCSIP_ACTION_RELAY && (out = outgoing(result, response, sip)))
        stack_relay(exchange->server, out);
    if (result->status >= 200)
        finish(exchange);
    exchange->call->active_ms = now_ms();
    emcsip_result_free(result);
}

typedef emcsip_status giving_up(const emcsip_policy *, const emcsip_host *, emcsip_call *,
                                const emcsip_message *, emcsip_result **);

static void give_up(struct exchange *exchange, giving_up *procedure)
{
    const emcsip_host host = fresh_host(0);
    emcsip_result *result;

    if (exchange->is_initial &&
        procedure(policy, &host, exchange->call->state, exchange->request, &result) == EMCSIP_OK)
        act(exchange, result, NULL, NULL);
    else
        refuse(exchange, 408);
}

/* Finding the call. */

static struct call *find_call(const emcsip_message *message,
                              bool (*fits)(const emcsip_call *, const emcsip_message *))
{
    struct call *call = calls;

    while (call && !fits(call->state, message))
        call = call->older;
    return call;
}

static struct call *new_call(void)
{
    struct call *call = calloc(1, sizeof *call);

    if (!call || emcsip_call_new(NULL, &call->state) != EMCSIP_OK) {
        free(call);
        return NULL;
    }
    call->active_ms = now_ms();
    call->older = calls;
    return calls = call;
}

/* What the stack tells. */

/* For a message that has no transaction. */
static void pass_on(emcsip_result *result, const emcsip_message *message, const osip_message_t *sip)
{
    osip_message_t *out = result->message ? outgoing(result, message, sip) : NULL;

    if (out && result->action == EMCSIP_ACTION_FORWARD)
        stack_forward(out);
    else if (out)
        stack_relay(NULL, out);
    emcsip_result_free(result);
}

static void take_ack(const emcsip_message *ack, const osip_message_t *sip)
{
    const emcsip_host host = fresh_host(0);
    const struct call *call = find_call(ack, emcsip_call_matches);
    emcsip_result *result;

    if (call && emcsip_ecscf_request(policy, &host, call->state, ack, &result) == EMCSIP_OK)
        pass_on(result, ack, sip);
}

static void take_cancel(osip_transaction_t *server, const emcsip_message *cancel)
{
    const emcsip_host host = fresh_host(0);
    const struct call *call = find_call(cancel, emcsip_call_began_with);
    emcsip_result *result;

    stack_reply(server, server->orig_request, call ? 200 : 481);
    if (!call || emcsip_ecscf_request(policy, &host, call->state, cancel, &result) != EMCSIP_OK)
        return;
    emcsip_result_free(result);
    for (struct exchange *exchange = call->exchanges; exchange; exchange = exchange->older)
        if (exchange->is_initial)
            cancel_branches(exchange);
}

/* Tells whether it has kept `request`. */
static bool take_request(osip_transaction_t *server, emcsip_message *request)
{
    const emcsip_host host = fresh_host(0);
    struct call *call = find_call(request, emcsip_call_matches);
    emcsip_standing standing = EMCSIP_STANDING_STRANGER;
    emcsip_result *result;

    emcsip_ecscf_standing(policy, &host, call ? call->state : NULL, request, &standing);
    if (standing == EMCSIP_STANDING_STRANGER) {
        stack_reply(server, server->orig_request, 481);
        return false;
    }
    if (standing == EMCSIP_STANDING_INITIAL && !(call = find_call(request, emcsip_call_began_with)))
        call = new_call();

    struct exchange *exchange = call ? calloc(1, sizeof *exchange) : NULL;
    if (!exchange ||
        emcsip_ecscf_request(policy, &host, call->state, request, &result) != EMCSIP_OK) {
        stack_reply(server, server->orig_request, 500);
        free(exchange);
        return false;
    }
    *exchange = (struct exchange){.call = call,
                                  .request = request,
                                  .server = server,
                                  .is_initial = standing == EMCSIP_STANDING_INITIAL,
                                  .timeout_ms = EMCSIP_NEVER,
                                  .timer_c_ms = EMCSIP_NEVER,
                                  .older = call->exchanges};
    call->exchanges = exchange;
    osip_transaction_set_your_instance(server, exchange);

    if (result->action == EMCSIP_ACTION_FORWARD && server->ctx_type == IST)
        stack_reply(server, server->orig_request, 100);
    if (result->action == EMCSIP_ACTION_NONE) {
        /* libosip2 ends an INVITE's transaction at the 2xx, so it takes a repeat for a new one. */
        finish(exchange);
        stack_drop(server);
    }
    act(exchange, result, NULL, NULL);
    return true;
}

static void on_request(osip_transaction_t *server, osip_message_t *sip)
{
    emcsip_message *request;

    if (emcsip_message_copy_osip(sip, &request, NULL) != EMCSIP_OK) {
        if (server)
            stack_reply(server, sip, 500);
        return;
    }
    if (!server)
        take_ack(request, sip);
    else if (MSG_IS_CANCEL(sip))
        take_cancel(server, request);
    else if (take_request(server, request))
        return;
    emcsip_message_free(request);
}

static void on_response(osip_transaction_t *client, osip_message_t *sip)
{
    struct branch *branch = client ? osip_transaction_get_your_instance(client) : NULL;
    const emcsip_host host = fresh_host(branch ? branch->attempt : 0);
    emcsip_message *response;
    emcsip_result *result;

    if ((client && !branch) || emcsip_message_copy_osip(sip, &response, NULL) != EMCSIP_OK)
        return; /* the first is the answer to a CANCEL of ours */
    if (branch) {
        struct exchange *exchange = branch->exchange;

        branch->progress = sip->status_code < 200 ? PROCEEDING : FINAL;
        cancel_if_due(branch);
        /* RFC 3261 16.7 step 2: a PSAP that queues the caller keeps the attempt alive. */
        if (sip->status_code > 100 && branch->progress == PROCEEDING && branch->fate == WANTED)
            exchange->timer_c_ms = now_ms() + TIMER_C_MS;
        if (emcsip_ecscf_response(policy, &host, exchange->call->state, exchange->request, response,
                                  &result) == EMCSIP_OK)
            act(exchange, result, response, sip);
    } else if (MSG_IS_STATUS_2XX(sip) && MSG_IS_RESPONSE_FOR(sip, "INVITE")) {
        const struct call *call = find_call(response, emcsip_call_matches);

        if (call && emcsip_ecscf_stray(policy, &host, call->state, response, &result) == EMCSIP_OK)
            pass_on(result, response, sip);
    }
    emcsip_message_free(response);
}

static void on_ended(osip_transaction_t *transaction)
{
    void *instance = osip_transaction_get_your_instance(transaction);
    struct branch *branch = instance;

    if (transaction->ctx_type == IST || transaction->ctx_type == NIST) {
        finish(instance); /* the caller cannot be reached */
        return;
    }
    branch->client = NULL;
    if (branch->progress != FINAL && branch == branch->exchange->branches &&
        branch->exchange->server)
        branch->exchange->timer_c_ms = 0;
}

/* Time. */

static void free_call(struct call *call)
{
    for (struct exchange *exchange; (exchange = call->exchanges); free(exchange)) {
        call->exchanges = exchange->older;
        for (struct branch *branch; (branch = exchange->branches); free(branch)) {
            exchange->branches = branch->older;
            if (branch->client)
                stack_drop(branch->client);
        }
        if (exchange->server)
            stack_drop(exchange->server);
        emcsip_message_free(exchange->request);
    }
    emcsip_call_free(call->state);
    free(call);
}

static bool is_over(const struct call *call)
{
    const emcsip_dialog_state state = emcsip_call_state(call->state);
    const bool ended = state == EMCSIP_DIALOG_TERMINATED || state == EMCSIP_DIALOG_UNKNOWN;

    return now_ms() - call->active_ms > (ended ? LINGER_MS : LONGEST_CALL_MS);
}

void proxy_tick(void)
{
    for (struct call **link = &calls, *call; (call = *link);) {
        for (struct exchange *exchange = call->exchanges; exchange; exchange = exchange->older) {
            if (exchange->timer_c_ms <= now_ms()) {
                exchange->timer_c_ms = EMCSIP_NEVER;
                give_up(exchange, emcsip_ecscf_unreachable);
            } else if (exchange->timeout_ms <= now_ms()) {
                exchange->timeout_ms = EMCSIP_NEVER;
                give_up(exchange, emcsip_ecscf_timeout);
            }
        }
        if (is_over(call)) {
            *link = call->older;
            free_call(call);
        } else {
            link = &call->older;
        }
    }
}

struct stack_user proxy_start(const emcsip_policy *checked)
{
    policy = checked;
    return (struct stack_user){on_request, on_response, on_ended};
}

void proxy_stop(void)
{
    for (struct call *call; (call = calls); free_call(call))
        calls = call->older;
}
