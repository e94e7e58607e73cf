/* Keeps Kamailio's default allocator quick.
 *
 * qm finds a free block by walking a thousand lists, one for each size, upwards from the size that
 * is wanted. It merges what is freed, so the lists are empty but for what start-up happened to
 * leave in them. That walk can take more than half of a proxy's time, and any edit of the
 * configuration may change how much. */
#ifndef MODULE_SPARES_H
#define MODULE_SPARES_H

/* Leaves free blocks of the usual sizes in this process's private memory, between blocks that are
 * never freed, so that the walk ends early. With another allocator it does nothing. */
void spares_lay_out(void);

#endif
