/* 5.12.3 and 5.11.4: an LRF's subscriptions, and the E-CSCF as their notifier. */
#include "cli/check/judging/scene.h"

static bool is_to_presence(const struct message *request)
{
    return span_starts(field(request, "Event"), "presence");
}

static bool is_to_all_dialogs(const struct message *subscribe)
{
    return !is_to_presence(subscribe) && !parameter_of(field(subscribe, "Event"), "call-id").at;
}

static bool is_callers_tag(const struct call *call, struct span tag)
{
    EACH (hop, call->hops, call->hop_count)
        if (span_identical(parameter_of(field(hop, "From"), "tag"), tag))
            return true;
    return call->hop_count == 0;
}

static struct ruling address_subscribe(const struct scene *scene)
{
    return scene->out->to->role == ROLE_ECSCF ? pass("The SUBSCRIBE went to the E-CSCF.")
                                              : NO_RULING;
}

static struct ruling name_dialog(const struct scene *scene)
{
    const struct span event = field(scene->out, "Event");

    if (is_to_all_dialogs(scene->out))
        return pass("The LRF subscribes to all dialogs.");
    if (is_callers_tag(scene->call, parameter_of(event, "to-tag")) ||
        is_callers_tag(scene->call, parameter_of(event, "from-tag")) ||
        is_callers_tag(scene->call, parameter_of(field(scene->out, "Target-Dialog"), "remote-tag")))
        return pass("The SUBSCRIBE names the call by its Call-ID and the caller's tag.");
    return fail("The SUBSCRIBE names the Call-ID, but not the caller's tag.");
}

static struct ruling set_duration(const struct scene *scene)
{
    const int64_t sent = span_number(field(scene->out, "Expires"));
    const int wanted = is_to_all_dialogs(scene->out) ? 600000 : 86400;

    if (sent == wanted || (sent == 0 && is_to_presence(scene->out)))
        return pass("The SUBSCRIBE asks for %d s.", (int)sent);
    return fail("The SUBSCRIBE does not have Expires: %d.", wanted);
}

static bool has_own_charging(const struct message *request)
{
    return charging(request, "icid-value").length && charging(request, "orig-ioi").length &&
           !charging(request, "term-ioi").at;
}

/* Only the published standard asks for it. */
static struct ruling charge_subscribe(const struct scene *scene)
{
    return has_own_charging(scene->out)
               ? pass("The SUBSCRIBE has an ICID and an orig-ioi.")
               : unsure(scene,
                        "The SUBSCRIBE lacks an ICID or orig-ioi, which later releases ask for.");
}

static struct ruling authorise(const struct scene *scene)
{
    if (scene->out->status < 300)
        return pass("The E-CSCF accepted the LRF's subscription.");
    return unsure(scene, "The E-CSCF refused the subscription with %d.", scene->out->status);
}

static struct ruling accept_subscription(const struct scene *scene)
{
    const int64_t asked = span_number(field(scene->in, "Expires"));
    const int64_t granted = span_number(field(scene->out, "Expires"));

    if (scene->out->status >= 300)
        return NO_RULING;
    if (granted < 0)
        return fail("The %d to the SUBSCRIBE has no Expires.", scene->out->status);
    if (asked >= 0 && granted > asked)
        return fail("The E-CSCF granted a longer subscription than was asked for.");
    return pass("The E-CSCF granted no more time than was asked for.");
}

static struct ruling charge_reply(const struct scene *scene)
{
    const struct span orig = charging(scene->in, "orig-ioi");

    if (scene->out->status >= 300 || !orig.length)
        return NO_RULING;
    if (!charging(scene->out, "term-ioi").length ||
        !span_equal(orig, charging(scene->out, "orig-ioi")))
        return fail("The answer to the SUBSCRIBE must echo the orig-ioi and add a term-ioi.");
    return pass("The answer to the SUBSCRIBE echoes the orig-ioi and adds a term-ioi.");
}

static struct ruling build_notify(const struct scene *scene)
{
    struct part part;

    if (!field(scene->out, "Subscription-State").length)
        return fail("The NOTIFY has no Subscription-State.");
    if (!is_to_presence(scene->out) && next_part(scene->out, &(size_t){0}, &part) &&
        !has_part(scene->out, "application/dialog-info+xml"))
        return fail("The NOTIFY's body is no dialog-info document.");
    return pass("The E-CSCF notified the LRF.");
}

static struct ruling charge_notify(const struct scene *scene)
{
    return has_own_charging(scene->out)
               ? pass("The NOTIFY has an ICID and an orig-ioi.")
               : unsure(scene,
                        "The NOTIFY lacks an ICID or orig-ioi, which later releases ask for.");
}

/* The newest location that the caller had published when the NOTIFY left. */
static struct ruling notify_location(const struct scene *scene)
{
    const struct message *published = NULL;
    const emcsip_facts *facts = facts_of(scene->out);

    if (!is_to_presence(scene->out) || !facts->location_count)
        return NO_RULING;
    EACH (message, scene->call->messages, scene->out->index)
        if (!message->status && message->to == scene->node &&
            has_location(message, facts->locations[0]))
            published = message;
    return published
               ? pass("The NOTIFY has the location of the caller's %s.", shown(published->method))
               : not_seen("The message that gave the NOTIFY its location was not seen.");
}

static struct ruling take_notify(const struct scene *scene)
{
    if (scene->out->status < 300)
        return pass("The LRF accepted the NOTIFY.");
    return not_seen("The LRF answered a NOTIFY with %d; its subscription may have ended.",
                    scene->out->status);
}

static void judge_subscribe(const struct scene *scene)
{
    static const struct rule to_dialog[] = {
        {"5.12.3.1/a", address_subscribe, READS_HEAD},
        {"5.12.3.1/b", name_dialog, READS_HEAD},
        {"5.12.3.1/c", set_duration, READS_HEAD},
        {"5.12.3.1/charging", charge_subscribe, READS_HEAD},
    };
    static const struct rule to_presence[] = {
        {"5.12.3.2/a", address_subscribe, READS_HEAD},
        {"5.12.3.2/b", name_dialog, READS_HEAD},
        {"5.12.3.2/c", set_duration, READS_HEAD},
        {"5.12.3.2/d", charge_subscribe, READS_HEAD},
    };

    if (!parameter_of(field(scene->out, "To"), "tag").length)
        apply_rules(scene, is_to_presence(scene->out) ? to_presence : to_dialog,
                    COUNT_OF(to_dialog));
}

void judge_subscriptions(struct scene scene)
{
    static const struct rule on_answer[] = {
        {"5.11.4/authorise", authorise, READS_HEAD},
        {"5.11.4/accept", accept_subscription, READS_HEAD},
        {"5.11.4/accept-charging", charge_reply, READS_HEAD},
    };
    static const struct rule on_notify[] = {
        {"5.11.4/notify", build_notify, READS_BODY},
        {"5.11.4/notify-charging", charge_notify, READS_HEAD},
        {"5.11.4.4/1", notify_location, READS_BODY},
    };

    EACH (message, scene.call->messages, scene.call->count) {
        const struct message *request = message->status ? message->request : message;
        const bool is_subscribe = span_is(message->method, "SUBSCRIBE");
        struct span event = request ? field(request, "Event") : NO_SPAN;

        if (!span_is_one_of(take_item(&event, ';'), "dialog presence") ||
            !span_is_one_of(message->method, "SUBSCRIBE NOTIFY") || message->status / 100 == 1)
            continue;
        scene.node = message->from;
        scene.in = message->request;
        scene.out = message;
        if (scene.node->role == ROLE_LRF && is_subscribe && !message->status)
            judge_subscribe(&scene);
        else if (scene.node->role == ROLE_LRF && !is_subscribe && message->status)
            record_ruling(&scene, "5.12.3.1/notify", take_notify(&scene));
        else if (scene.node->role == ROLE_ECSCF && is_subscribe && message->status)
            apply_rules(&scene, on_answer, COUNT_OF(on_answer));
        else if (scene.node->role == ROLE_ECSCF && !is_subscribe && !message->status)
            apply_rules(&scene, on_notify, COUNT_OF(on_notify));
    }
}
