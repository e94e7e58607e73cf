/* What surrounds every call of the library: its inputs, and what becomes of its result. */
#ifndef MODULE_PROCEDURE_H
#define MODULE_PROCEDURE_H

#include "../settings/settings.h"

extern const emcsip_allocator shared_memory;

/* A PIDF-LO that the script looked up. */
struct location {
    str pidf;
    bool independent;
};

struct procedure {
    const struct settings *settings;
    const emcsip_policy *policy;
    emcsip_host host;
    emcsip_result *result; /* for the library to set */
};

/* Lifetimes follow a clock that nobody can set. It starts at the time of day, so that state which
 * was saved, or comes from another node, needs no conversion. */
void clock_start(void);
int64_t now_ms(void);

/* The time of day, since 1970. */
int64_t wall_ms(void);

/* In a new process, so that no two have the same random bytes. */
void discard_random_stock(void);

/* The current settings, time and fresh random bytes. */
struct procedure procedure_begin(void);

void procedure_use_location(struct procedure *procedure, const struct location *location);

/* Logs a failure or the result's warnings, and returns the result, or NULL after a failure. It
 * lasts until this process next runs a procedure for a message; or, if `msg` is NULL, one for none.
 */
const emcsip_result *procedure_end(struct procedure *procedure, emcsip_status status,
                                   const sip_msg_t *msg);

/* The result of the last procedure, if that was run for `msg`; or NULL. */
const emcsip_result *latest_result(const sip_msg_t *msg);

/* Before a procedure for a message: its result then gets the same memory, which is in the cache. */
void discard_latest_result(void);

/* The library's reading of `msg`, which the caller frees; or NULL after logging why not. */
emcsip_message *read_message(const sip_msg_t *msg);

/* Keeps a copy of `location` for the procedures on `msg`. */
enum verdict set_script_location(const sip_msg_t *msg, struct location location);

/* The same for any message, until it is called again. It keeps no copy. */
void set_fetched_location(str pidf);

/* Its `pidf` is empty if the script gave none. */
struct location script_location(const sip_msg_t *msg);

/* emcsip_inspect(), for the sake of the variables. */
enum verdict inspect_message(sip_msg_t *msg);

#endif
