/* Choosing PSAPs by the rules. */
#ifndef DIRECTORY_RULES_MATCH_H
#define DIRECTORY_RULES_MATCH_H

#include "directory/rules/rules.h"

/* Ends the chain at the first service that has a rule without a place: that rule holds wherever the
 * caller is, so no broader service is needed. */
void rules_limit_chain(const struct rules *rules, struct need *need);

/* Fills an empty `shortlist` from the best evidence for which there is a rule. */
void rules_answer(const struct rules *rules, const emcsip_query *query, const struct need *need,
                  struct shortlist *shortlist);

#endif
