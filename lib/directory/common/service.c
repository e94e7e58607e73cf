#include "directory/common/service.h"

#define TEST_PREFIX "test."

/* The IETF's, then NENA's present and former ones. */
static const char *const namespaces[] = {
    "urn:service:",
    "urn:emergency:service:",
    "urn:nena:service:",
};

static bool is_under(struct text labels, const char *top)
{
    const size_t length = strlen(top);

    return text_starts(labels, top) && (labels.length == length || labels.at[length] == '.');
}

static struct text without_namespace(struct text urn)
{
    for (size_t i = 0; i < COUNT_OF(namespaces); i++)
        if (text_starts(urn, namespaces[i]))
            return text_skip(urn, strlen(namespaces[i]));
    return is_under(urn, "sos") || is_under(urn, "test.sos") || is_under(urn, "responder")
               ? urn
               : NO_TEXT;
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
    if (text_is(labels, "test.sos.psap"))
        return TEXT("test.sos");
    for (size_t count = 0; rest.at; count++)
        if (count == MAX_SERVICE_LABELS || !text_all(text_cut(&rest, '.'), is_label_character))
            return NO_TEXT;
    return labels;
}

enum service_tree service_tree_of(struct text urn)
{
    const struct text labels = without_namespace(urn);

    if (urn.length == 0 || is_under(labels, "sos"))
        return TREE_SOS;
    return is_under(labels, "test") ? TREE_TEST : TREE_OTHER;
}

/* Those of `known` that are `asked` or lie above it. One place stays free. */
static struct service_chain ancestry(const struct names *known, struct text asked)
{
    struct service_chain chain = {.count = 0};
    struct folded folded;
    struct text labels = fold_name(text_head(asked, MAX_FOLDED_LENGTH), &folded);

    while (labels.length && chain.count < MAX_SERVICE_LABELS) {
        const uint32_t service = names_find(known, labels);
        const char *dot = memrchr(labels.at, '.', labels.length);

        if (service)
            chain.services[chain.count++] = service;
        labels = dot ? text_between(labels.at, dot) : NO_TEXT;
    }
    return chain;
}

struct service_chain service_chain(const struct names *known, const char *urn)
{
    struct service_chain chain = {.count = 0};

    if (known->size)
        chain = ancestry(known, without_namespace(text_of(urn)));
    chain.services[chain.count++] = GENERAL_SERVICE;
    return chain;
}

struct service_chain service_test_chain(const struct names *known, const char *urn)
{
    const struct text asked = without_namespace(text_of(urn));
    const size_t start = strlen(TEST_PREFIX);
    char labels[MAX_FOLDED_LENGTH] = TEST_PREFIX;

    if (is_under(asked, "test"))
        return ancestry(known, asked);

    const struct text tested = text_head(asked.length ? asked : TEXT("sos"), sizeof labels - start);
    memcpy(labels + start, tested.at, tested.length);
    return ancestry(known, (struct text){labels, start + tested.length});
}
