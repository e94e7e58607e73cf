/* The application/3gpp-ims+xml body (7.6), by which a network sends an emergency another way. */
#include "ue/ue.h"

#include "base/xml.h"
#include "ims/service.h"

/* A real one has a few hundred bytes. */
enum { MOST_BYTES = 16384 };

struct alternative {
    bool is_emergency;
    bool asks_for_registration;
    bool allows_anonymous_call;
    struct text reason;
};

/* `type` and `action` may each occur again, and later releases add values. */
static bool has_child_saying(const struct xml_node *service, const char *name, const char *value)
{
    for (const struct xml_node *child = xml_child(service, name); child; child = xml_next(child))
        if (text_is(child->text, value))
            return true;
    return false;
}

static struct alternative read_alternative(struct ue_run *run)
{
    const struct part *part = body_find_type(&run->received->sip.body, IMS_XML_TYPE);
    const struct xml_node *root = NULL;
    emcsip_error error = {.text = "it is past the limit of 16 KiB"};

    if (!part)
        return (struct alternative){0};
    if (part->content.length > MOST_BYTES ||
        xml_read(run->base.arena, part->content, &root, &run->base.warnings, &error) != EMCSIP_OK) {
        warn(&run->base.warnings, EMCSIP_WARN_BODY, "the 3GPP XML body is unreadable: %s",
             error.text);
        return (struct alternative){0};
    }

    const struct xml_node *service = xml_child(root, "alternative-service");
    return (struct alternative){
        .is_emergency = has_child_saying(service, "type", "emergency"),
        .asks_for_registration = has_child_saying(service, "action", "emergency-registration"),
        .allows_anonymous_call = has_child_saying(service, "action", "anonymous-emergencycall"),
        .reason = xml_child_text(service, "reason"),
    };
}

/* Anyone further on can send a 380, so only the registration's own P-CSCF is believed. A UE without
 * a registration has no Path to know it by. */
static bool is_from_the_pcscf(const struct ue_run *run)
{
    const struct uri sender = uri_parse(sip_first_uri(&run->received->sip, H_P_ASSERTED_IDENTITY));
    const struct uri path = uri_parse(text_of(run->session.path));
    const struct uri pcscf = uri_parse(text_of(run->session.pcscf));

    if (!is_registered(run))
        return true;
    return run->session.path ? uri_equal(&sender, &path)
                             : host_equal(sender.endpoint.host, pcscf.endpoint.host);
}

static emcsip_ue_next what_comes_next(const struct ue_run *run, const struct alternative *offer)
{
    const bool cs = run->session.cs_is_untried;

    if (!knew_of_emergency(run)) /* 5.1.3.1 */
        return EMCSIP_NEXT_SELECT_DOMAIN;
    if (run->session.registration == EMCSIP_REGISTRATION_EMERGENCY) /* 5.1.6.8.3 item 1 */
        return cs                             ? EMCSIP_NEXT_CS
               : offer->asks_for_registration ? EMCSIP_NEXT_REGISTER_ELSEWHERE
                                              : EMCSIP_NEXT_SELECT_DOMAIN;
    if (is_registered(run) && offer->asks_for_registration) /* 5.1.6.8.4 item a */
        return EMCSIP_NEXT_REGISTER;
    return cs ? EMCSIP_NEXT_CS : EMCSIP_NEXT_SELECT_DOMAIN;
}

/* 5.1.6.8.1. An emergency call that meets a 380 is tried again, whatever its body says. */
struct outcome follow_alternative_service(struct ue_run *run)
{
    const struct sip *response = &run->received->sip;
    emcsip_ue_advice *advice = run->advice;

    if (response->status != 380)
        return skipped("the response is no 380");

    const struct alternative offer = read_alternative(run);
    const bool believed = offer.is_emergency && is_from_the_pcscf(run);
    const struct text service = sos_service(sip_first_uri(response, H_CONTACT));

    if (offer.is_emergency && !believed)
        warn(&run->base.warnings, EMCSIP_WARN_MESSAGE,
             "the 380's body is ignored: its P-Asserted-Identity is not the P-CSCF's");
    if (!believed && !knew_of_emergency(run))
        return skipped("the 380 is not the P-CSCF's word of an emergency");

    advice->service = run_keep(&run->base, text_lower(run->base.arena, service));
    advice->is_emergency = !knew_of_emergency(run);
    advice->next = believed ? what_comes_next(run, &offer) : EMCSIP_NEXT_SELECT_DOMAIN;
    advice->reason = believed && offer.reason.length ? SAY(&run->base, offer.reason) : NULL;
    return applied(believed ? "the P-CSCF sends the emergency another way"
                            : "the attempt has failed");
}

/* 5.1.6.2. */
struct outcome fall_back_to_no_registration(struct ue_run *run)
{
    const struct sip *response = &run->received->sip;

    if (!sip_is(response, "REGISTER") || (response->status != 403 && response->status != 420))
        return skipped("the response is no 403 or 420 to a REGISTER");

    const struct alternative offer = read_alternative(run);
    if (!offer.is_emergency || !offer.allows_anonymous_call)
        return skipped("the network does not offer a call without registration");
    run->advice->next = EMCSIP_NEXT_CALL_UNREGISTERED;
    run->advice->reason = offer.reason.length ? SAY(&run->base, offer.reason) : NULL;
    return applied("the network offers a call without registration");
}
