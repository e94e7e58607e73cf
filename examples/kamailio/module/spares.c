#include "spares.h"

#include "kamailio.h"

/* About what the parsed form and the lumps of an INVITE take. */
enum { SMALLEST = 32, LARGEST = 4096, MOST_OF_A_SIZE = 48, MOST_BYTES_OF_A_SIZE = 16384 };

struct spare {
    struct spare *next;
};

void spares_lay_out(void)
{
    struct spare *spares = NULL;

    if (strcmp(_pkg_root.mname, "q_malloc") != 0)
        return;
    for (size_t size = SMALLEST; size <= LARGEST; size *= 2) {
        for (size_t i = 0; i < MOST_OF_A_SIZE && i * size < MOST_BYTES_OF_A_SIZE; i++) {
            struct spare *spare = pkg_malloc(size);

            if (!spare)
                break;
            spare->next = spares;
            spares = spare;
            /* A smaller separator would end up in some gap elsewhere. */
            (void)pkg_malloc(size);
        }
    }
    while (spares) {
        struct spare *next = spares->next;

        pkg_free(spares);
        spares = next;
    }
}
