/* What the rest of the module needs to know of the cluster. */
#ifndef MODULE_CLUSTER_H
#define MODULE_CLUSTER_H

#include <stdbool.h>

/* Whether the modparam redis is set. */
bool in_cluster(void);

#endif
