/* Finds what the module keeps for a transaction. tm gives that to callbacks, but not to routes. */
#ifndef MODULE_ATTACHMENT_H
#define MODULE_ATTACHMENT_H

#include "kamailio.h"

enum attachment_kind { ATTACHED_LEG, ATTACHED_LOOKUPS };

/* The first member of a struct in shared memory. */
struct attachment {
    const struct cell *transaction;
    enum attachment_kind kind;
    struct attachment *next;
};

bool attachments_init(void);

/* The caller detaches it again, at TMCB_DESTROY at the latest. */
void attach(struct attachment *attachment, const struct cell *transaction,
            enum attachment_kind kind);
void detach(const struct attachment *attachment);

/* NULL if there is none, or no `transaction`. */
void *attached_to(const struct cell *transaction, enum attachment_kind kind);

/* At shutdown tm frees its transactions with the other processes dead, and their locks perhaps
 * held. Its callbacks must then do nothing. */
void begin_shutdown(void);
bool is_shutting_down(void);

#endif
