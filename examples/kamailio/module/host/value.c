#include "value.h"

#include <stdlib.h>

bool value_open(struct value *value)
{
    value->out = open_memstream(&value->text, &value->length);
    if (!value->out)
        SYS_MEM_ERROR;
    return value->out != NULL;
}

const char *value_close(struct value *value)
{
    enum { KEPT = 16 };
    static char *kept[KEPT];
    static size_t next;
    const bool whole = fclose(value->out) == 0;

    next = (next + 1) % KEPT;
    free(kept[next]);
    kept[next] = value->text;
    return whole && value->length ? value->text : NULL;
}

int give_value(sip_msg_t *msg, pv_param_t *param, pv_value_t *out, const char *text)
{
    return text ? pv_get_strzval(msg, param, out, str_of(text).s) : pv_get_null(msg, param, out);
}
