#include "ims/service.h"

#include "base/escape.h"

#define SERVICE_PREFIX "urn:service:"

static bool is_label_char(char c)
{
    return is_alnum(c) || c == '-';
}

static ALWAYS_INLINE struct text service_below(struct text uri, const char *root)
{
    if (!text_starts(uri, root))
        return NO_TEXT;

    struct text service = text_head(uri, strlen(root));
    struct text rest = text_skip(uri, service.length);
    struct text labels = text_cut(&rest, ';');

    if (text_cut(&labels, '.').length)
        return NO_TEXT;
    labels = text_head(labels, text_find_any(labels, 0, '@', '?', '?'));
    while (labels.at) {
        const struct text label = text_cut(&labels, '.');

        if (!text_all(label, is_label_char))
            break;
        service = text_between(service.at, text_end(label));
    }
    return service;
}

struct text sos_service(struct text uri)
{
    return service_below(uri, SOS_URN);
}

struct text test_service(struct text uri)
{
    return service_below(uri, TEST_URN);
}

struct text tested_service(struct arena *arena, struct text service)
{
    return JOIN(arena, TEXT(SOS_URN), text_skip(service, strlen(TEST_URN)));
}

/* RFC 5031 4.2, RFC 8147 14.2 and TS 24.229 7.11. A user such as sos.smith is a person. */
static bool is_registered(struct text service)
{
    struct text labels = text_skip(service, strlen(SOS_URN "."));
    const struct text child = text_cut(&labels, '.');

    return child.length == 0 ||
           text_is_listed(child, "ambulance,animal-control,fire,gas,marine,mountain,physician,"
                                 "poison,police,ecall,country-specific");
}

struct text service_in_disguise(struct arena *arena, struct text uri)
{
    static const char *const schemes[] = {"sip:", "sips:", "tel:"};
    static const char *const namespaces[] = {
        SERVICE_PREFIX, "urn:emergency:service:", "urn:nena:service:", "service:"};
    struct text name = text_skip(uri, text_starts(uri, "<"));
    bool is_user = false;

    for (size_t i = 0; i < COUNT_OF(schemes) && !is_user; i++)
        if ((is_user = text_starts(name, schemes[i])))
            name = text_skip(name, strlen(schemes[i]));

    /* Without a user, "sip:sos.example" names a host. */
    const bool names_host = is_user && !text_find_char(name, '@') && !text_starts(uri, "tel:");
    bool has_namespace = false;

    name = percent_decode(arena, text_head(name, text_find_any(name, 0, '@', '?', '>')));
    for (size_t i = 0; i < COUNT_OF(namespaces) && !has_namespace; i++)
        if ((has_namespace = text_starts(name, namespaces[i])))
            name = text_skip(name, strlen(namespaces[i]));
    if (!has_namespace && (!is_user || names_host))
        return NO_TEXT;

    const struct text urn = JOIN(arena, TEXT(SERVICE_PREFIX), text_cut(&name, ';'));
    const struct text service = sos_service(urn);

    if (!service.at)
        return test_service(urn);
    return has_namespace || is_registered(urn) ? service : NO_TEXT;
}
