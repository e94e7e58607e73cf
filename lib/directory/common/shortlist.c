#include "directory/common/shortlist.h"

bool choice_is_better(const struct choice *a, const struct choice *b)
{
    if (a->share != b->share)
        return a->share > b->share;
    return a->cost != b->cost ? a->cost < b->cost : a->order < b->order;
}

void shortlist_offer(struct shortlist *shortlist, struct choice choice)
{
    struct choice *choices = shortlist->choices;
    size_t at = 0;

    /* It must beat the same PSAP's earlier choice or, if there is no room, the worst one. */
    while (at < shortlist->count && choices[at].target->uri != choice.target->uri)
        at++;
    if (at == EMCSIP_MAX_CONTACTS)
        at--;
    if (at == shortlist->count)
        shortlist->count++;
    else if (!choice_is_better(&choice, &choices[at]))
        return;

    for (; at > 0 && choice_is_better(&choice, &choices[at - 1]); at--)
        choices[at] = choices[at - 1];
    choices[at] = choice;
}
