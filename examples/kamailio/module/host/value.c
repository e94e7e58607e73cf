#include "value.h"

#include <stdlib.h>
#include <strings.h>

bool value_open(struct value *value)
{
    value->out = open_memstream(&value->text, &value->length);
    if (!value->out)
        SYS_MEM_ERROR;
    return value->out != NULL;
}

void value_put(struct value *value, const char *text)
{
    if (text)
        (void)fputs(text, value->out);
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

int keep_name(pv_spec_t *spec, const str *name, bool known)
{
    spec->pvp.pvn.type = PV_NAME_INTSTR;
    spec->pvp.pvn.u.isname.type = AVP_NAME_STR;
    spec->pvp.pvn.u.isname.name.s = *name;
    return known ? 0 : -1;
}

bool is_called(const str *text, const char *name)
{
    return strlen(name) == (size_t)text->len && strncasecmp(text->s, name, strlen(name)) == 0;
}
