/* What events do to calls. This is the E-CSCF's host, and everybody that it talks to. */
#include "world.h"

#include "set.h"

#include <stdio.h>
#include <string.h>

static const struct scenario *scenario;
static blob invites[LEGS];

const struct scenario *current_scenario(void)
{
    return scenario;
}

static enum second role_of(int leg)
{
    return leg ? scenario->second : ALONE;
}

uint8_t caller_of(int leg)
{
    return role_of(leg) == TWIN || role_of(leg) == STRANGER ? 2 : 1;
}

static const char *call_id_of(int leg)
{
    return role_of(leg) == STRANGER ? "other@ue" : "call@ue";
}

static int cseq_of(int leg)
{
    return role_of(leg) == RETRY ? 2 : 1;
}

#define VIA "Via: SIP/2.0/UDP pcscf.example.net;branch=z9hG4bK%d\r\n"
#define CALLER "<sip:anonymous@anonymous.invalid>;tag=caller"
#define PSAP "<urn:service:sos>;tag=psap%d.%d"
#define NO_BODY "Content-Length: 0\r\n\r\n"

static blob initial_request(int leg, const char *method)
{
    return blob_of("%s urn:service:sos SIP/2.0\r\n" VIA "Route: <sip:%secscf.example.net;lr>\r\n"
                   "From: " CALLER "\r\nTo: <urn:service:sos>\r\nCall-ID: %s\r\nCSeq: %d %s\r\n"
                   "P-Asserted-Identity: <tel:+43%d>\r\n"
                   "Contact: <sip:192.0.2.10>;+sip.instance=\"<urn:gsma:imei:35209900-176148-0>\""
                   "\r\n" NO_BODY,
                   method, leg, role_of(leg) == SPIRAL ? "back@" : "", call_id_of(leg),
                   cseq_of(leg), method, caller_of(leg));
}

static blob response(int leg, int index, int status)
{
    char to[60] = "<urn:service:sos>";

    if (status > 100)
        snprintf(to, sizeof to, PSAP, leg, index);
    return blob_of("SIP/2.0 %d Whatever\r\n" VIA "From: " CALLER "\r\nTo: %s\r\nCall-ID: %s\r\n"
                   "CSeq: %d INVITE\r\nContact: <sip:other@psap.example>\r\n" NO_BODY,
                   status, leg, to, call_id_of(leg), cseq_of(leg));
}

static blob bye(int leg, int index, bool from_caller)
{
    char psap[60];

    snprintf(psap, sizeof psap, PSAP, leg, index);
    return blob_of("BYE sip:peer@192.0.2.1 SIP/2.0\r\n" VIA "Route: <sip:ecscf.example.net;lr>\r\n"
                   "From: %s\r\nTo: %s\r\nCall-ID: %s\r\nCSeq: 9 BYE\r\n" NO_BODY,
                   9, from_caller ? CALLER : psap, from_caller ? psap : CALLER, call_id_of(leg));
}

static struct outcome use_call(struct world *world, int leg, struct task task)
{
    task.now_ms = world->now_ms;
    task.state = world->legs[leg].call;

    const struct outcome outcome = perform(task);
    world->legs[leg].call = outcome.state;
    use_notifier(world, NOTIFIER_OBSERVE, outcome.state);
    return outcome;
}

/* The LRF tells transactions apart, so the host adds its Via. */
static blob with_own_via(blob request, int leg, int index)
{
    const char *start = bytes_of(request);
    const char *fields = strchr(start, '\n') + 1;

    return blob_of("%.*sVia: SIP/2.0/UDP ecscf.example.net;branch=z9hG4bK%d.%d\r\n%s",
                   (int)(fields - start), start, leg, index, fields);
}

static void send_attempt(struct world *world, int number, const struct outcome *outcome)
{
    struct leg *leg = &world->legs[number];
    const int index = leg->attempt_count;

    if (leg->cancelled || leg->has_final || outcome->attempt != index + 1) {
        note_fault(world, NEEDLESS_ATTEMPT, true);
        return;
    }
    if (index == MOST_ATTEMPTS)
        die("a call has more attempts than there is room for");
    leg->attempts[leg->attempt_count++] = (struct attempt){
        .request =
            outcome->hop == EMCSIP_HOP_LRF ? with_own_via(outcome->message, number, index) : 0,
        .hop = outcome->hop,
        .reference = outcome->hop == EMCSIP_HOP_LRF ? 0 : outcome->reference,
        .to_default_psap = outcome->to_default_psap,
    };
}

static void hear(struct world *world, int leg, int index, int status, blob message);

bool has_tried_default(const struct leg *leg)
{
    for (int i = 0; i < leg->attempt_count; i++)
        if (leg->attempts[i].to_default_psap)
            return true;
    return false;
}

/* A 2xx may always follow, from the same PSAP or an abandoned one (RFC 3261 16.7). */
// NOLINTNEXTLINE(misc-no-recursion): once, as the call spirals
static void answer_caller(struct world *world, int number, int index, const struct outcome *outcome)
{
    struct leg *leg = &world->legs[number];
    const int status = outcome->status;

    note_fault(world, REDIRECT_TO_CALLER, status / 100 == 3);
    note_fault(world, SECOND_FINAL, status >= 300 && leg->has_final);
    note_fault(world, NEEDLESS_FAILURE,
               status >= 300 && status < 600 && !leg->cancelled && !has_tried_default(leg));
    if (status / 100 == 2 && leg->attempts[index].said != 200)
        leg->attempts[index].in_dialog = true;
    leg->is_over |= status >= 300 && !leg->has_final;
    leg->has_final |= status >= 200;
    if (role_of(number) == SPIRAL)
        hear(world, 0, 0, status, outcome->message);
}

/* Carries out a result about the initial request. */
// NOLINTNEXTLINE(misc-no-recursion): once, as the call spirals
static void follow(struct world *world, int leg, int index, struct task task)
{
    const struct outcome outcome = use_call(world, leg, task);

    world->legs[leg].timer_ms = outcome.due_ms;
    if (outcome.status)
        answer_caller(world, leg, index, &outcome);
    else if (outcome.message)
        send_attempt(world, leg, &outcome);
}

// NOLINTNEXTLINE(misc-no-recursion): once, as the call spirals
static void hear(struct world *world, int leg, int index, int status, blob message)
{
    const struct task task = {ECSCF_RESPONSE, .input = message, .request = invites[leg],
                              .attempt = (uint32_t)index + 1};

    follow(world, leg, index, task);
    world->legs[leg].attempts[index].said = (uint16_t)status;
}

static void end_attempt(struct world *world, int number, enum procedure procedure)
{
    struct leg *leg = &world->legs[number];
    const int index = leg->attempt_count - 1;

    if (procedure == ECSCF_UNREACHABLE)
        leg->attempts[index].dead = true;
    else if (leg->timer_ms > world->now_ms)
        world->now_ms = leg->timer_ms;
    follow(world, number, index,
           (struct task){procedure, .request = invites[number], .attempt = leg->attempt_count});
}

static void ask_lrf(struct world *world, struct attempt *attempt)
{
    const struct outcome outcome = use_pool(world, LRF_RECEIVE, attempt->request);

    attempt->redirect = outcome.message;
    if (outcome.reference && !scenario->all_dialogs)
        transmit(world, use_pool(world, LRF_SUBSCRIBE, attempt->request).message);
}

static bool has_dialog(const struct leg *leg)
{
    for (int i = 0; i < leg->attempt_count; i++)
        if (leg->attempts[i].in_dialog)
            return true;
    return false;
}

/* In a spiral the BYE passes the E-CSCF twice. */
static void hang_up(struct world *world, int number, int index, bool from_caller)
{
    const struct task task = {ECSCF_REQUEST, .input = bye(number, index, from_caller)};
    struct leg *leg = &world->legs[number];
    struct leg *outer = &world->legs[0];

    use_call(world, number, task);
    leg->attempts[index].in_dialog = false;
    leg->is_over |= !has_dialog(leg);
    if (role_of(number) == SPIRAL) {
        use_call(world, 0, task);
        outer->attempts[0].in_dialog = has_dialog(leg);
        outer->is_over |= outer->has_final && !has_dialog(outer);
    }
}

static void dial(struct world *world, int leg)
{
    follow(world, leg, 0, (struct task){ECSCF_REQUEST, .input = invites[leg]});
}

static void happen_to_attempt(struct world *world, struct event event)
{
    struct attempt *attempt = &world->legs[event.leg].attempts[event.index];

    if (event.verb == REDIRECT_SLOWLY) {
        ask_lrf(world, attempt);
    } else if (event.verb == REDIRECT) {
        if (!attempt->redirect)
            ask_lrf(world, attempt);
        hear(world, event.leg, event.index, 300, attempt->redirect);
    } else if (event.verb == RESPOND) {
        hear(world, event.leg, event.index, event.status,
             response(event.leg, event.index, event.status));
    } else if (event.verb == SEND_BACK) {
        attempt->spiralled = true;
        world->now_ms++;
        dial(world, 1);
    } else {
        hang_up(world, event.leg, event.index, event.verb == CALLER_HANGS_UP);
    }
}

void happen(struct world *world, struct event event)
{
    if (event.verb == DIAL || event.verb == DIAL_AGAIN) {
        dial(world, event.leg);
    } else if (event.verb == CANCEL) {
        world->legs[event.leg].cancelled = true;
        use_call(world, event.leg,
                 (struct task){ECSCF_REQUEST, .input = initial_request(event.leg, "CANCEL")});
    } else if (event.verb == TIME_OUT || event.verb == GIVE_UP) {
        end_attempt(world, event.leg, event.verb == TIME_OUT ? ECSCF_TIMEOUT : ECSCF_UNREACHABLE);
    } else if (event.verb < DELIVER) {
        happen_to_attempt(world, event);
    } else {
        happen_to_link(world, event);
    }
    poll_both(world);
    check_state(world);
}

struct world world_open(const struct scenario *chosen)
{
    struct world world = {.notifier_due_ms = NEVER, .pool_due_ms = NEVER};

    scenario = chosen;
    roles_open(scenario->settings);
    for (int leg = 0; leg < LEGS; leg++) {
        invites[leg] = initial_request(leg, "INVITE");
        world.legs[leg].timer_ms = NEVER;
    }
    if (scenario->all_dialogs)
        transmit(&world, use_pool(&world, LRF_SUBSCRIBE, 0).message);
    poll_both(&world);
    world.now_ms = 1000; /* the notifier has rested */
    happen(&world, (struct event){.verb = DIAL});
    return world;
}
