#include "ims/privacy.h"

struct privacy_request privacy_read(const struct sip *sip)
{
    struct values values = sip_values(sip, H_PRIVACY);
    struct privacy_request request = {0};

    for (struct text list; values_next(&values, &list);) {
        for (struct text value; text_next_item(&list, ';', &value);) {
            if (text_is(value, "none"))
                return (struct privacy_request){0};
            request.id |= text_is(value, "id");
            request.user |= text_is(value, "user");
            request.header |= text_is(value, "header");
        }
    }
    return request;
}
