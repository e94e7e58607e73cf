#include "event/discovery.h"

#include "base/xml.h"

#define ROOT "requestForLocationInformation"

bool discovery_is_offered(const struct sip *request)
{
    return sip_lists(request, H_RECV_INFO, DISCOVERY_PACKAGE) &&
           sip_lists(request, H_ACCEPT, DISCOVERY_TYPE);
}

bool is_discovery_info(const struct sip *request)
{
    return sip_is(request, "INFO") && sip_lists(request, H_INFO_PACKAGE, DISCOVERY_PACKAGE);
}

void discovery_write(struct draft *info)
{
    draft_set(info, H_INFO_PACKAGE, TEXT(DISCOVERY_PACKAGE));
    draft_set(info, H_CONTENT_TYPE, TEXT(DISCOVERY_TYPE));
    draft_set(info, H_CONTENT_DISPOSITION, TEXT("info-package"));
    draft_set_content(info, TEXT(XML_PROLOGUE "<" ROOT "><oneShot/></" ROOT ">\r\n"));
}

emcsip_status discovery_read(struct arena *arena, struct text xml, bool *one_shot,
                             emcsip_error *error)
{
    const struct xml_node *root;

    if (xml.length > DISCOVERY_MOST_BYTES)
        return fail(error, EMCSIP_ERR_LIMIT, 0, "a request for location has over %d bytes",
                    DISCOVERY_MOST_BYTES);
    const emcsip_status status = xml_read(arena, xml, &root, NULL, error);
    if (status != EMCSIP_OK)
        return status;
    if (!text_is(root->name, ROOT))
        return fail(error, EMCSIP_ERR_SYNTAX, 0, "the document is not a " ROOT);
    *one_shot = xml_child(root, "oneShot") != NULL;
    return EMCSIP_OK;
}
