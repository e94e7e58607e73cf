/* From a query to the PSAPs that serve it. */
#ifndef DIRECTORY_ANSWERS_LOOKUP_H
#define DIRECTORY_ANSWERS_LOOKUP_H

#include "directory/block/directory.h"

/* Whether a host has filled it well enough to be read. */
bool is_query(const emcsip_query *query);

/* Tries each kind of evidence in turn, for the services of `chain` and not the query's own. There
 * is an answer even if memory runs out. */
emcsip_status look_up(const emcsip_directory *directory, const emcsip_query *query,
                      struct service_chain chain, struct shortlist *shortlist);

#endif
