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

    const struct text urn = JOIN(arena, TEXT(SERVICE_PREFIX), name);
    return sos_service(urn).at ? sos_service(urn) : test_service(urn);
}
