#include "ims/privacy.h"

/* Whatever stands between the values: some write spaces or quotes for the semicolon. */
static bool next_token(struct text *rest, struct text *token)
{
    size_t length = 0;

    while (rest->length && !is_token_char(rest->at[0]))
        *rest = text_skip(*rest, 1);
    while (length < rest->length && is_token_char(rest->at[length]))
        length++;
    *token = text_head(*rest, length);
    *rest = text_skip(*rest, length);
    return length > 0;
}

struct privacy_request privacy_read(const struct sip *sip)
{
    struct values values = sip_values(sip, H_PRIVACY);
    struct privacy_request request = {0};

    for (struct text list; values_next(&values, &list);) {
        for (struct text value; next_token(&list, &value);) {
            if (text_is(value, "none"))
                return (struct privacy_request){0};
            request.id |= text_is(value, "id");
            request.user |= text_is(value, "user");
            request.header |= text_is(value, "header");
        }
    }
    return request;
}
