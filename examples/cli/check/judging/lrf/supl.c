/* 5.12.4: SUPL push, which never reached the published standard. `out` is what the LRF sent. */
#include "cli/check/judging/scene.h"

#define SUPL_TYPE "application/vnd.omaloc-supl-init"

/* No standard names the event package. */
bool is_supl_subscribe(const struct knowledge *knowledge, const struct message *request)
{
    struct span event = field(request, "Event");
    const struct span package = take_item(&event, ';');

    return span_has(package, "supl") || span_starts(field(request, "Content-Type"), SUPL_TYPE) ||
           (package.length && span_equal(package, setting(knowledge, "lrf.supl_event")));
}

static struct ruling start_push(const struct scene *scene)
{
    (void)scene;
    return pass("The LRF subscribed to the SUPL push package.");
}

static struct ruling set_duration(const struct scene *scene)
{
    return span_number(field(scene->out, "Expires")) == 30
               ? pass("The SUBSCRIBE asks for 30 s.")
               : fail("The SUBSCRIBE does not have Expires: 30.");
}

static struct ruling set_type(const struct scene *scene)
{
    return span_starts(field(scene->out, "Content-Type"), SUPL_TYPE)
               ? pass("The body is marked as a SUPL INIT.")
               : fail("Content-Type is not " SUPL_TYPE ".");
}

static struct ruling carry_init(const struct scene *scene)
{
    size_t size;

    emcsip_message_body(scene->out->sip, &size);
    if (size)
        return pass("The SUBSCRIBE carries a body.");
    return scene->out->seen.fidelity == PASTED ? not_seen("Text may leave a binary body out.")
                                               : fail("The SUBSCRIBE carries no SUPL INIT.");
}

void judge_supl_subscribe(const struct scene *scene)
{
    static const struct rule rules[] = {
        {"5.12.3.2/supl", start_push, READS_HEAD}, {"5.12.4.2/a", address_subscribe, READS_HEAD},
        {"5.12.4.2/b", name_dialog, READS_HEAD},   {"5.12.4.2/c", set_duration, READS_HEAD},
        {"5.12.4.2/d", set_type, READS_HEAD},      {"5.12.4.2/e", carry_init, READS_BODY},
    };

    apply_rules(scene, rules, COUNT_OF(rules));
}

static struct ruling open_early_dialog(const struct scene *scene)
{
    const struct message *progress = response_to(scene->call, scene->in, 183, 183);

    if (!progress)
        return NO_RULING;
    return at(progress, parameter_of(field(progress, "To"), "tag").length
                            ? pass("The LRF opened an early dialog with 183.")
                            : fail("The LRF's 183 has no To tag, and so opens no dialog."));
}

static struct ruling send_init(const struct scene *scene)
{
    EACH (message, scene->call->messages, scene->call->count)
        if (!message->status && message->from == scene->node && !message->is_hop &&
            span_is(message->method, "MESSAGE") && has_part(message, SUPL_TYPE))
            return at(message, pass("The LRF sent a SUPL INIT within the early dialog."));
    return NO_RULING;
}

void judge_supl_in_early_dialog(const struct scene *scene)
{
    static const struct rule rules[] = {
        {"5.12.4.1/early-dialog", open_early_dialog, READS_HEAD},
        {"5.12.4.1/message", send_init, READS_HEAD},
    };

    apply_rules(scene, rules, COUNT_OF(rules));
}
