/* In place of this folder's other files, where the module is built without hiredis. */
#include "../host/part.h"
#include "cluster.h"

bool in_cluster(void)
{
    return false;
}

static bool refuse(const char *value)
{
    (void)value;
    LM_ERR("a cluster needs a module that was built with hiredis (libhiredis-dev)\n");
    return false;
}

PARAMETER(redis, refuse)
PARAMETER(redis_password, refuse)

static const param_export_t parameters[] = {
    PARAMETER_EXPORT(redis),
    PARAMETER_EXPORT(redis_password),
    {0},
};

const struct part cluster_part = {.parameters = parameters};
