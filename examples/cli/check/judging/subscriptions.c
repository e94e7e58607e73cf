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

/* Past a B2BUA the call has another tag, so only a request of the Call-ID that is named can tell.
 */
static bool names_callers_tag(const struct call *call, const struct message *subscribe)
{
    const struct span event = field(subscribe, "Event");
    struct span target = field(subscribe, "Target-Dialog");
    const struct span tags[] = {parameter_of(event, "to-tag"), parameter_of(event, "from-tag"),
                                parameter_of(target, "remote-tag")};
    const struct span call_id =
        target.at ? take_item(&target, ';') : parameter_of(event, "call-id");
    bool is_seen = false;

    EACH (hop, call->hops, call->hop_count) {
        if (!span_identical(hop->call_id, call_id) || hop->is_head_cut)
            continue;
        is_seen = true;
        for (size_t i = 0; i < COUNT_OF(tags); i++)
            if (span_identical(parameter_of(field(hop, "From"), "tag"), tags[i]))
                return true;
    }
    return !is_seen;
}

struct ruling address_subscribe(const struct scene *scene)
{
    return scene->out->to->role == ROLE_ECSCF ? pass("The SUBSCRIBE went to the E-CSCF.")
                                              : NO_RULING;
}

struct ruling name_dialog(const struct scene *scene)
{
    if (is_to_all_dialogs(scene->out))
        return pass("The LRF subscribes to all dialogs.");
    if (names_callers_tag(scene->call, scene->out))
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

/* The last request of the caller's that had the NOTIFY's location. */
static const struct message *source_of_location(const struct scene *scene)
{
    const struct message *source = NULL;
    const emcsip_facts *facts = facts_of(scene->out);

    EACH (message, scene->call->messages, facts->location_count ? scene->out->index : 0)
        if (!message->status && message->to == scene->node &&
            has_location(message, facts->locations[0]))
            source = message;
    return source;
}

static struct ruling notify_location(const struct scene *scene)
{
    const struct message *source = source_of_location(scene);

    if (!is_to_presence(scene->out) || !facts_of(scene->out)->location_count)
        return NO_RULING;
    return source ? pass("The NOTIFY has the location of the caller's %s.", shown(source->method))
                  : not_seen("The message that gave the NOTIFY its location was not seen.");
}

static struct ruling notify_access_network(const struct scene *scene)
{
    const struct message *source = is_to_presence(scene->out) ? source_of_location(scene) : NULL;

    if (!source || !field(source, "P-Access-Network-Info").length)
        return NO_RULING;
    if (field(scene->out, "P-Access-Network-Info").length)
        return pass("The NOTIFY has the caller's P-Access-Network-Info.");
    return span_is(source->method, "PUBLISH")
               ? doubt("The NOTIFY lacks the P-Access-Network-Info of the last PUBLISH that was "
                       "seen.")
               : NO_RULING;
}

static struct ruling follow_dialog_state(const struct scene *scene)
{
    const struct message *answer = outcome_of(scene->call);

    if (is_to_presence(scene->out) || !answer || answer->index > scene->out->index)
        return NO_RULING;
    if (span_has(scene->out->seen.bytes, answer->status < 300 ? ">confirmed<" : ">terminated<"))
        return pass("A NOTIFY reports the state that the %d gave the call.", answer->status);
    return NO_RULING;
}

static struct ruling heed_notify_response(const struct scene *scene)
{
    const struct message *answer = NULL;

    EACH (each, scene->call->messages, scene->out->index)
        if (each->status >= 200 && each->to == scene->node && span_is(each->method, "NOTIFY") &&
            span_identical(each->call_id, scene->out->call_id) &&
            each->sequence < scene->out->sequence)
            answer = each;
    if (answer && answer->status == 481)
        return doubt("Another NOTIFY followed a 481, which ends a subscription if it arrives.");
    return answer && answer->status < 300 ? pass("The subscription went on after a 2xx.")
                                          : NO_RULING;
}

static bool starts_watch(const struct scene *scene)
{
    return is_to_presence(scene->in) && scene->out->status < 300 &&
           field(scene->in, "Target-Dialog").at;
}

static struct ruling find_target_dialog(const struct scene *scene)
{
    if (!starts_watch(scene))
        return NO_RULING;
    return names_callers_tag(scene->call, scene->in)
               ? pass("The E-CSCF found the dialog that Target-Dialog names.")
               : fail("The E-CSCF accepted a Target-Dialog whose remote-tag is not the caller's.");
}

static struct ruling require_discovery(const struct scene *scene)
{
    EACH (hop, scene->call->hops, starts_watch(scene) ? scene->call->hop_count : 0)
        if (hop->to == scene->node)
            return offers_discovery(hop)
                       ? pass("The caller can be asked for its location.")
                       : unsure(scene, "The subscription was accepted though the caller cannot be "
                                       "asked, which serves only if it sends locations unasked.");
    return NO_RULING;
}

static struct ruling ask_caller(const struct scene *scene, bool once)
{
    if (!starts_watch(scene) || (span_number(field(scene->in, "Expires")) == 0) != once)
        return NO_RULING;
    EACH (info, scene->call->messages, scene->call->count)
        if (info->index > scene->in->index && info->from == scene->node && asks_for_location(info))
            return at(info, pass("The subscription made the E-CSCF ask the caller."));
    return not_seen("No INFO that asks the caller for its location was seen.");
}

static struct ruling ask_once(const struct scene *scene)
{
    return ask_caller(scene, true);
}

static struct ruling keep_asking(const struct scene *scene)
{
    return ask_caller(scene, false);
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

    if (parameter_of(field(scene->out, "To"), "tag").length)
        record_ruling(scene, "5.12.3.1/response",
                      pass("The LRF refreshed or ended the subscription that it was granted."));
    else
        apply_rules(scene, is_to_presence(scene->out) ? to_presence : to_dialog,
                    COUNT_OF(to_dialog));
}

void judge_subscriptions(struct scene scene)
{
    static const struct rule on_answer[] = {
        {"5.11.4/authorise", authorise, READS_HEAD},
        {"5.11.4/accept", accept_subscription, READS_HEAD},
        {"5.11.4/accept-charging", charge_reply, READS_HEAD},
        {"5.11.4.3/2", find_target_dialog, READS_HEAD},
        {"5.11.4.3/3", require_discovery, READS_HEAD},
        {"5.11.4.3/8", ask_once, READS_HEAD},
        {"5.11.4.3/9", keep_asking, READS_HEAD},
    };
    static const struct rule on_notify[] = {
        {"5.11.4/notify", build_notify, READS_BODY},
        {"5.11.4/notify-charging", charge_notify, READS_HEAD},
        {"5.11.4.4/1", notify_location, READS_BODY},
        {"5.11.4.4/2", notify_access_network, READS_BODY},
        {"5.11.4/dialog-state", follow_dialog_state, READS_BODY},
        {"5.11.4/response", heed_notify_response, READS_HEAD},
    };

    EACH (message, scene.call->messages, scene.call->count) {
        const struct message *request = message->status ? message->request : message;
        const bool is_subscribe = span_is(message->method, "SUBSCRIBE");

        if (!request || !span_is_one_of(message->method, "SUBSCRIBE NOTIFY") ||
            message->status / 100 == 1)
            continue;
        scene.node = message->from;
        scene.in = message->request;
        scene.out = message;
        if (scene.node->role == ROLE_LRF && is_subscribe && !message->status &&
            is_supl_subscribe(scene.knowledge, message))
            judge_supl_subscribe(&scene);
        if (!lists(request, "Event", "dialog") && !lists(request, "Event", "presence"))
            continue;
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
