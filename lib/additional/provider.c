/* Writing the Data Provider Information block (RFC 7852 4.1). */
#include "additional/block.h"

#include "base/growth.h"
#include "sip/uri.h"

#define ROOT DATA_PREFIX "ProviderInfo"

/* A language, then perhaps a script, then perhaps a region (RFC 5646 2.1). */
static bool is_language_tag(struct text tag)
{
    struct text subtag = text_cut(&tag, '-');

    if (subtag.length < 2 || subtag.length > 3 || !text_all(subtag, is_alpha))
        return false;
    subtag = text_cut(&tag, '-');
    if (subtag.length == 4 && text_all(subtag, is_alpha))
        subtag = text_cut(&tag, '-');
    return !subtag.at || (!tag.at && ((subtag.length == 2 && text_all(subtag, is_alpha)) ||
                                      (subtag.length == 3 && text_all(subtag, is_digit))));
}

bool is_language_list(struct text list)
{
    bool any = false;

    for (struct text tag; text_next_item(&list, ',', &tag); any = true)
        if (!is_language_tag(tag))
            return false;
    return any;
}

static bool is_given(const char *value)
{
    return text_trim(text_of(value)).length > 0;
}

static const char *provider_fault(const emcsip_provider_info *provider)
{
    if (!HAS_MEMBERS(provider, id_series) || HAS_UNKNOWN_MEMBERS(provider))
        return "it is not an emcsip_provider_info";
    if (!is_given(provider->reference) || !is_given(provider->name) || !is_given(provider->type))
        return "it needs a reference, a name and a type";
    if (!uri_is_writable(text_of(provider->contact_uri)))
        return "its contact is no URI";
    if (!is_language_list(text_of(provider->languages)))
        return "its languages are not a list such as \"de, en-GB\"";
    return NULL;
}

emcsip_status provider_info_write(struct buffer *out, const emcsip_provider_info *provider,
                                  emcsip_error *error)
{
    const char *fault = provider_fault(provider);

    if (fault)
        return fail(error, EMCSIP_ERR_ARGUMENT, 0, "ProviderInfo: %s", fault);

    buffer_add(out,
               TEXT(XML_PROLOGUE "<" ROOT " xmlns="
                                 "\"urn:ietf:params:xml:ns:EmergencyCallData:ProviderInfo\">\r\n"));
    xml_add_element(out, "DataProviderReference", text_of(provider->reference));
    xml_add_element(out, "DataProviderString", text_of(provider->name));
    xml_add_element(out, "ProviderID", text_of(provider->id));
    xml_add_element(out, "ProviderIDSeries", text_of(provider->id_series));
    xml_add_element(out, "TypeOfProvider", text_of(provider->type));
    xml_add_element(out, "ContactURI", text_of(provider->contact_uri));
    for (struct text tag, list = text_of(provider->languages); text_next_item(&list, ',', &tag);)
        xml_add_element(out, "Language", text_lower(out->arena, tag)); /* as the schema has them */
    buffer_add(out, TEXT("</" ROOT ">\r\n"));
    return EMCSIP_OK;
}

emcsip_status emcsip_provider_info_write(const emcsip_provider_info *provider, char **xml,
                                         size_t *size, emcsip_error *error)
{
    if (!xml || !size)
        return fail_plainly(error, EMCSIP_ERR_ARGUMENT);

    struct arena arena = {0};
    struct buffer out = buffer_in(&arena);

    return buffer_deliver(&out, provider_info_write(&out, provider, error), xml, size, error);
}
