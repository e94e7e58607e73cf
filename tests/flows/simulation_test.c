/* 100,000 interleaved calls through UE, E-CSCF, two LRFs and the PSAPs, on a network that loses,
 * repeats and delays messages, with restarts from saved state. One LRF subscribes to each dialog,
 * the other to all.
 *
 * A lost message stands for one whose retransmissions were all lost too. Only the caller's own leg
 * and the default PSAP are spared that, since nothing could make up for it. */
#include "support/rig.h"

#if defined(SANITIZED) || !defined(__OPTIMIZE__)
enum { CALLS = 4000 };
#else
enum { CALLS = 100000 };
#endif
enum { LRFS = 2, REFERENCES = 400, RESTART_EVERY = 500 };

enum kind { DIAL, CANCEL, HANG_UP, TIMER, AT_LRF, AT_PSAP, AT_ECSCF, AT_NOTIFIER, FORGET };

struct event {
    int64_t at_ms;
    enum kind kind;
    int subject; /* a call; for a subscription's messages, an LRF */
    unsigned attempt;
    char *bytes;
};

static struct caller {
    emcsip_call *call;
    emcsip_message *invite;
    unsigned attempt;
    int dialogs;       /* answered and not yet hung up */
    unsigned answered; /* a bit for each attempt */
    bool cancelled, reached, final;
} callers[CALLS];

static struct lrf {
    emcsip_policy *policy;
    emcsip_pool *pool;
    int holders[REFERENCES]; /* the call that each was last given to, from 1 */
} lrfs[LRFS];

static struct event *heap;
static size_t event_count;
static struct {
    long given, reused, exhausted, notified, cancelled, to_default, restarts;
} counts;

static void post(int64_t after_ms, struct event event)
{
    size_t at = event_count++;

    assert_true(event_count < 1000000);
    event.at_ms = rig.host.now_ms + after_ms;
    for (; at > 0 && heap[(at - 1) / 2].at_ms > event.at_ms; at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = event;
}

static struct event take_first(void)
{
    const struct event first = heap[0];
    const struct event last = heap[--event_count];
    size_t at = 0;

    for (size_t child; (child = 2 * at + 1) < event_count; at = child) {
        child += child + 1 < event_count && heap[child + 1].at_ms < heap[child].at_ms;
        if (heap[child].at_ms >= last.at_ms)
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return first;
}

static void transmit(struct event event, const char *bytes, int64_t after_ms, bool reliable)
{
    const uint64_t fate = draw(100);
    const int copies = fate < 3 && !reliable ? 0 : fate >= 97 ? 2 : 1;

    for (int i = 0; i < copies; i++) {
        event.bytes = strdup(bytes);
        post(after_ms + 1 + (int64_t)draw(!reliable && draw(40) == 0 ? 7000 : 60), event);
    }
}

static emcsip_message *parse(const char *bytes)
{
    emcsip_message *message;

    assert_ok(emcsip_message_from_wire(bytes, strlen(bytes), &message, NULL));
    return message;
}

/* The latest result is freed at once, since there are millions. */
static emcsip_result **next(void)
{
    emcsip_result_free(rig.result);
    rig.result = NULL;
    return &rig.result;
}

static const char *line_of(const emcsip_message *message, const char *name, char *line)
{
    size_t length;
    const char *value = emcsip_message_header(message, name, 0, &length);

    snprintf(line, 200, "%s: %.*s\r\n", name, (int)length, value);
    return line;
}

/* A message of the call's transaction or dialog. The PSAP's tag is its attempt. */
static const char *message_of(int number, const char *start, const char *cseq, unsigned tag)
{
    static char text[800];
    char from[200];
    char id[200];
    char to_tag[20] = "";

    if (tag)
        snprintf(to_tag, sizeof to_tag, ";tag=%u", tag);
    snprintf(text, sizeof text,
             "%s\r\n%s%sTo: <urn:service:sos>%s\r\nCSeq: %s\r\nContact: <sip:x@y>\r\n\r\n", start,
             line_of(callers[number].invite, "From", from),
             line_of(callers[number].invite, "Call-ID", id), to_tag, cseq);
    return text;
}

static bool is_over(const struct caller *caller)
{
    return caller->final && caller->dialogs == 0;
}

static void caller_hears(int number, int status, unsigned attempt)
{
    struct caller *caller = &callers[number];

    if (status / 100 == 2 && !(caller->answered >> attempt & 1) && !is_over(caller)) {
        caller->answered |= 1U << attempt;
        post(caller->dialogs++ || caller->cancelled ? 10 : 1000 + (int64_t)draw(60000),
             (struct event){.kind = HANG_UP, .subject = number, .attempt = attempt});
    }
    caller->final |= status >= 200;
}

static void carry_out(int number, unsigned answered_attempt)
{
    struct caller *caller = &callers[number];
    const emcsip_result *result = rig.result;
    const struct event onward = {.kind = result->next_hop == EMCSIP_HOP_LRF ? AT_LRF : AT_PSAP,
                                 .subject = number,
                                 .attempt = result->attempt};

    assert_ok(emcsip_notifier_observe(rig.policy, host(), rig.notifier, caller->call));
    if (result->status) {
        caller_hears(number, result->status, answered_attempt);
    } else if (result->message) {
        assert_false(caller->cancelled);
        caller->attempt = result->attempt;
        counts.to_default += result->evidence == EMCSIP_EVIDENCE_DEFAULT;
        transmit(onward, result->message, 0, result->psap && strstr(result->psap, "default"));
        post(result->timeout_ms,
             (struct event){.kind = TIMER, .subject = number, .attempt = result->attempt});
    }
}

static void restart_all(int placed)
{
    void *bytes;
    size_t size;

    EACH (lrfs, i) {
        assert_ok(emcsip_pool_save(lrfs[i].pool, &bytes, &size));
        emcsip_pool_free(lrfs[i].pool);
        assert_ok(emcsip_pool_load(lrfs[i].policy, NULL, bytes, size, &lrfs[i].pool, NULL));
        emcsip_free(bytes);
    }
    assert_ok(emcsip_notifier_save(rig.notifier, &bytes, &size));
    emcsip_notifier_free(rig.notifier);
    assert_ok(emcsip_notifier_load(NULL, bytes, size, &rig.notifier, NULL));
    emcsip_free(bytes);
    for (struct caller *caller = callers; caller < callers + placed; caller++) {
        if (caller->call) {
            assert_ok(emcsip_call_save(caller->call, &bytes, &size));
            emcsip_call_free(caller->call);
            assert_ok(emcsip_call_load(NULL, bytes, size, &caller->call, NULL));
            emcsip_free(bytes);
        }
    }
    counts.restarts++;
}

static void dial(int number)
{
    const emcsip_ue_session session = {.size = sizeof session,
                                       .imei = "35209900176148",
                                       .address = "192.0.2.10:5060",
                                       .pcscf = "sip:ecscf.example.net",
                                       .access_network = "DOCSIS",
                                       .sdp = SDP_CRLF};
    struct caller *caller = &callers[number];

    if (number % RESTART_EVERY == RESTART_EVERY - 1)
        restart_all(number);
    assert_ok(emcsip_ue_emergency_invite(rig.policy, host(), &session, NULL, next()));
    caller->invite = parse(rig.result->message);
    assert_ok(emcsip_call_new(NULL, &caller->call));
    assert_ok(emcsip_ecscf_request(rig.policy, host(), caller->call, caller->invite, next()));
    carry_out(number, 0);
    if (draw(20) == 0)
        post((int64_t)draw(3000), (struct event){.kind = CANCEL, .subject = number});
    post(200000, (struct event){.kind = FORGET, .subject = number});
    if (number + 1 < CALLS)
        post((int64_t)draw(120), (struct event){.kind = DIAL, .subject = number + 1});
}

static void caller_sends(int number, const char *method, const char *cseq, unsigned tag)
{
    char start[60];

    snprintf(start, sizeof start, "%s urn:service:sos SIP/2.0", method);
    emcsip_message *request = parse(message_of(number, start, cseq, tag));
    assert_ok(emcsip_ecscf_request(rig.policy, host(), callers[number].call, request, next()));
    assert_ok(emcsip_notifier_observe(rig.policy, host(), rig.notifier, callers[number].call));
    emcsip_message_free(request);
}

/* This account of who holds what is kept apart from the pool's. */
static void note_reference(struct lrf *lrf, int number)
{
    int *holder = &lrf->holders[atoi(rig.result->reference + 7)];

    if (*holder && *holder != number + 1 && !is_over(&callers[*holder - 1]))
        fail_msg("%s was given to call %d while call %d has it", rig.result->reference, number,
                 *holder - 1);
    counts.reused += *holder && *holder != number + 1;
    counts.given += *holder != number + 1;
    *holder = number + 1;
}

static void send_to_notifier(int lrf)
{
    if (rig.result->message)
        transmit((struct event){.kind = AT_NOTIFIER, .subject = lrf}, rig.result->message, 0,
                 false);
}

static void lrf_receives(struct event event, const emcsip_message *message)
{
    const int index = event.subject % LRFS;
    struct lrf *lrf = &lrfs[index];
    const size_t in_use = emcsip_pool_in_use(lrf->pool);

    if (emcsip_message_status(message)) {
        assert_ok(emcsip_lrf_response(lrf->policy, host(), lrf->pool, message, next()));
    } else if (strcmp(emcsip_message_method(message), "NOTIFY") == 0) {
        assert_ok(emcsip_lrf_notify(lrf->policy, host(), lrf->pool, message, next()));
        counts.notified += (long)(in_use - emcsip_pool_in_use(lrf->pool));
        send_to_notifier(index);
    } else {
        assert_ok(emcsip_lrf_request(lrf->policy, host(), lrf->pool, message, next()));
        event.kind = AT_ECSCF;
        transmit(event, rig.result->message, 0, false);
        counts.exhausted += !rig.result->reference;
        if (rig.result->reference)
            note_reference(lrf, event.subject);
        if (rig.result->reference && index == 0) {
            assert_ok(emcsip_lrf_subscribe(lrf->policy, host(), lrf->pool, message, next()));
            send_to_notifier(index);
        }
    }
}

/* Once a PSAP has rung, its stack sees to it that the final response arrives. */
static void psap_receives(struct event event)
{
    struct caller *caller = &callers[event.subject];
    const bool is_default = strstr(event.bytes, "Route: <sip:default@");
    const uint64_t mood =
        is_default ? 99 : ((uint64_t)event.subject * 7919 + event.attempt * 31) % 100;
    const char *final = mood < 20   ? "SIP/2.0 503 No"
                        : mood < 25 ? "SIP/2.0 486 No"
                        : mood < 26 ? "SIP/2.0 603 No"
                                    : "SIP/2.0 200 OK";
    const bool rings = mood >= 20;

    if (mood < 10)
        return;
    caller->reached |= mood >= 25;
    event.kind = AT_ECSCF;
    if (rings)
        transmit(event, message_of(event.subject, "SIP/2.0 180 Ringing", "1 INVITE", event.attempt),
                 0, is_default);
    transmit(event, message_of(event.subject, final, "1 INVITE", event.attempt),
             rings ? (int64_t)draw(3000) : 0, rings);
}

static void notifier_receives(struct event event, const emcsip_message *message)
{
    if (emcsip_message_status(message)) {
        assert_ok(emcsip_notifier_response(rig.policy, host(), rig.notifier, message, next()));
        return;
    }
    assert_ok(emcsip_notifier_subscribe(rig.policy, host(), rig.notifier, message, next()));
    transmit((struct event){.kind = AT_LRF, .subject = event.subject}, rig.result->message, 0,
             false);
}

static void happen(struct event event)
{
    struct caller *caller = &callers[event.subject];
    emcsip_message *message = event.bytes && event.kind != AT_PSAP ? parse(event.bytes) : NULL;

    rig.host.attempt = event.attempt;
    switch (event.kind) {
    case DIAL:
        dial(event.subject);
        break;
    case CANCEL:
        caller->cancelled = !caller->final;
        counts.cancelled += caller->cancelled;
        caller_sends(event.subject, "CANCEL", "1 CANCEL", 0);
        break;
    case HANG_UP:
        caller->dialogs--;
        if (draw(500)) /* or else the handset just vanishes */
            caller_sends(event.subject, "BYE", "2 BYE", event.attempt);
        break;
    case TIMER:
    case AT_ECSCF:
        assert_ok(message ? emcsip_ecscf_response(rig.policy, host(), caller->call, caller->invite,
                                                  message, next())
                          : emcsip_ecscf_timeout(rig.policy, host(), caller->call, caller->invite,
                                                 next()));
        carry_out(event.subject, event.attempt);
        break;
    case AT_LRF:
        lrf_receives(event, message);
        break;
    case AT_PSAP:
        psap_receives(event);
        break;
    case AT_NOTIFIER:
        notifier_receives(event, message);
        break;
    case FORGET:
        if (!is_over(caller) || !(caller->reached || caller->cancelled))
            fail_msg("call %d did not reach a PSAP, or never ended", event.subject);
        emcsip_call_free(caller->call);
        emcsip_message_free(caller->invite);
        caller->call = NULL;
        break;
    }
    emcsip_message_free(message);
    free(event.bytes);
}

/* Does what the notifier and the pools have due, and tells when they next have. */
static int64_t poll_all(void)
{
    while (emcsip_notifier_due(rig.notifier) <= rig.host.now_ms) {
        assert_ok(emcsip_notifier_poll(rig.policy, host(), rig.notifier, next()));
        if (rig.result->message)
            transmit((struct event){.kind = AT_LRF,
                                    .subject = strstr(rig.result->next_hop_uri, "lrf1") != NULL},
                     rig.result->message, 0, false);
    }
    int64_t due_ms = emcsip_notifier_due(rig.notifier);
    EACH (lrfs, i) {
        while (emcsip_pool_due(lrfs[i].pool) <= rig.host.now_ms) {
            assert_ok(emcsip_lrf_poll(lrfs[i].policy, host(), lrfs[i].pool, next()));
            send_to_notifier((int)i);
        }
        due_ms = emcsip_pool_due(lrfs[i].pool) < due_ms ? emcsip_pool_due(lrfs[i].pool) : due_ms;
    }
    return due_ms;
}

static void set_up_lrf(int index)
{
    const char *const settings[][2] = {
        {"network.domain", "example.net"},
        {"lrf.uri", format("sip:lrf%d", index)},
        {"lrf.default_psap", "sip:default@psap.example"},
        {"lrf.ecscfs", "sip:ecscf.example.net"},
        {"lrf.references", format("tel:+4%d000..tel:+4%d%d", index, index, REFERENCES - 1)},
        {"lrf.reference_rest_s", "1"},
        {"lrf.reference_lifetime_s", "600"}};
    struct lrf *lrf = &lrfs[index];

    assert_ok(emcsip_policy_new(&lrf->policy));
    EACH (settings, i)
        assert_ok(emcsip_policy_set(lrf->policy, settings[i][0], settings[i][1], NULL));
    assert_ok(emcsip_policy_check(lrf->policy, EMCSIP_ROLE_LRF, NULL));
    assert_ok(emcsip_pool_new(lrf->policy, NULL, &lrf->pool));
}

CASE(every_call_gets_through_and_every_reference_comes_back)
{
    int64_t last_call_ms = START_MS;

    seed(getenv("EMCSIP_SEED") ? (uint64_t)atol(getenv("EMCSIP_SEED")) : 112);
    heap = owned(calloc(1000000, sizeof *heap), free);
    set("ecscf.lrf=sip:lrf0\necscf.authorised_lrfs=lrf1\necscf.dialog_lifetime_s=300");
    rig.psaps[0] = "sip:near@psap.example";
    rig.psaps[1] = "sip:far@psap.example";
    set_up_lrf(0);
    set_up_lrf(1);
    assert_ok(emcsip_lrf_subscribe(lrfs[1].policy, host(), lrfs[1].pool, NULL, next()));
    send_to_notifier(1);
    post(0, (struct event){.kind = DIAL});

    /* The subscription to all dialogs would go on for ever. */
    while (event_count || rig.host.now_ms < last_call_ms + 1800000) {
        const int64_t due_ms = poll_all();

        rig.host.now_ms = event_count && heap[0].at_ms < due_ms ? heap[0].at_ms : due_ms;
        if (event_count && heap[0].at_ms == rig.host.now_ms) {
            last_call_ms = heap[0].kind == DIAL ? rig.host.now_ms : last_call_ms;
            happen(take_first());
        }
    }

    print_message(
        "%d calls, %ld cancelled, %ld sent to the default by the E-CSCF, %ld restarts\n"
        "%ld references given, %ld of them reused, %ld freed by NOTIFY; pool exhausted %ld times\n",
        CALLS, counts.cancelled, counts.to_default, counts.restarts, counts.given, counts.reused,
        counts.notified, counts.exhausted);
    assert_non_null(callers[CALLS - 1].invite);
    assert_true(counts.cancelled > CALLS / 100 && counts.to_default > CALLS / 100 &&
                counts.reused > CALLS / 2);
    assert_true(counts.notified > counts.given * 99 / 100);
    assert_int_equal(emcsip_notifier_dialog_count(rig.notifier), 0);
    EACH (lrfs, i) {
        assert_int_equal(emcsip_pool_in_use(lrfs[i].pool), 0);
        assert_int_equal(emcsip_pool_call_count(lrfs[i].pool), 0);
        assert_int_equal(emcsip_pool_subscription_count(lrfs[i].pool), i);
        emcsip_pool_free(lrfs[i].pool);
        emcsip_policy_free(lrfs[i].policy);
    }
}
