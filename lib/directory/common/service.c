#include "directory/common/service.h"

/* The IETF's, then NENA's present and former ones. */
static const char *const namespaces[] = {
    "urn:service:",
    "urn:emergency:service:",
    "urn:nena:service:",
};

static struct text without_namespace(struct text urn)
{
    for (size_t i = 0; i < COUNT_OF(namespaces); i++)
        if (text_starts(urn, namespaces[i]))
            return text_skip(urn, strlen(namespaces[i]));
    return text_is(urn, "sos") || text_starts(urn, "sos.") ? urn : NO_TEXT;
}

static bool is_label_character(char c)
{
    return is_alnum(c) || c == '-' || c == '_';
}

struct text service_labels(struct text urn, struct folded *folded)
{
    const struct text labels = fold_name(without_namespace(urn), folded);
    struct text rest = labels;

    if (urn.length == 0 || text_is(labels, "sos") || text_is(labels, "sos.psap"))
        return TEXT("");
    for (size_t count = 0; rest.at; count++)
        if (count == MAX_SERVICE_LABELS || !text_all(text_cut(&rest, '.'), is_label_character))
            return NO_TEXT;
    return labels;
}

struct service_chain service_chain(const struct names *known, const char *urn)
{
    struct service_chain chain = {.count = 0};

    if (known->texts.count) {
        struct folded folded;
        const struct text asked = text_head(without_namespace(text_of(urn)), MAX_FOLDED_LENGTH);

        /* No known service has more labels than the chain has room for. */
        for (struct text labels = fold_name(asked, &folded); labels.length;) {
            const uint32_t service = names_find(known, labels);
            const char *dot = memrchr(labels.at, '.', labels.length);

            if (service)
                chain.services[chain.count++] = service;
            labels = dot ? text_between(labels.at, dot) : NO_TEXT;
        }
    }
    chain.services[chain.count++] = GENERAL_SERVICE;
    return chain;
}
