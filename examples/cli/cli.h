/* The emcsip command: one procedure a run, from files to standard output. */
#ifndef CLI_CLI_H
#define CLI_CLI_H

#include "common/files.h"

#include <stdio.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

enum exit_code { EXIT_RESULT, EXIT_UNREADABLE, EXIT_USAGE, EXIT_FINDINGS };

enum { MOST_ARGUMENTS = 2, MOST_OWNED = 8 };

struct words {
    const char **items;
    size_t count;
};

struct options {
    const char *policy;
    struct words settings;
    struct words psaps;
    const char *state;
    const char *location;
    const char *sdp;
    const char *register_response;
    const char *source;
    const char *only;
    const char *now;
    const char *attempt;
    bool json;
    bool changes;
    const char *arguments[MOST_ARGUMENTS]; /* NULL where absent */
    struct words files;                    /* the arguments of a verb that takes FILE... */
    struct words of_verbs;                 /* names and values in turn; see option_value() */
};

/* What a state file holds. */
struct state {
    int lock;
    emcsip_call **calls; /* the latest last */
    size_t call_count;
    emcsip_notifier *notifier;
    emcsip_pool *pool;
    struct file unopened_pool; /* kept as it is by verbs that have no LRF policy */
};

struct output {
    emcsip_result *result;
    const emcsip_message *edited; /* what its edits refer to, or NULL */
};

struct context {
    struct options options;
    emcsip_policy *policy;
    emcsip_host host;
    struct emcsip_directory *directory;
    struct state state;
    struct output *outputs;
    size_t output_count;
    emcsip_message *messages[MOST_OWNED];
    size_t message_count;
    char *blocks[MOST_OWNED];
    size_t block_count;
    enum exit_code exit_code; /* of a verb that returns */
};

/* context.c. There is one context, and whatever fails ends the program. */
_Noreturn void quit(enum exit_code code, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void *grown(void *items, size_t count, size_t item_size);
void must(emcsip_status status);
void set_up(struct context *context, unsigned roles, const char *const *defaults);
void clean_up(struct context *context);

/* The host, with fresh random bytes. */
const emcsip_host *fresh_host(struct context *context);

/* What these return belongs to the context. `method` may be NULL for any. */
enum expect { ANY_MESSAGE, A_REQUEST, A_RESPONSE };
struct file input_file(struct context *context, const char *path);
const emcsip_message *message_in(struct context *context, const char *path, struct file file);
const emcsip_message *input_message(struct context *context, const char *path, enum expect expect,
                                    const char *method);

/* Keeps a procedure's result for printing, and tells whether it has a message. A result without one
 * is dropped if there are others, so that a verb can repeat a procedure until it gives NONE. */
bool add_output(struct context *context, emcsip_result *result, const emcsip_message *edited);

/* state_file.c */
void load_state(struct context *context, unsigned roles);
void save_state(struct context *context);
void free_state(struct state *state);

/* report.c */
struct style {
    FILE *stream;
    const char *good, *bad, *dim, *bold, *plain; /* escape sequences, or empty */
};
struct style style_for(FILE *stream);
void print_safely(FILE *stream, const char *text, size_t length);
void print_steps(const struct style *style, const emcsip_result *result, bool skipped_too);
void print_warnings(const struct style *style, const emcsip_warning *warnings, size_t count);
void print_changes(const struct style *style, const emcsip_result *result,
                   const emcsip_message *edited);
void print_verdict(const struct style *style, const emcsip_result *result);

/* json.c */
void print_outputs_as_json(const struct context *context);
void print_calls_as_json(const emcsip_pool_entry *entries, size_t count);
void print_steps_as_json(void);
void print_keys_as_json(void);

struct command {
    const char *words;
    const char *arguments; /* a word each; optional in brackets; or FILE... */
    void (*run)(struct context *context);
    unsigned roles; /* the policy and the state are loaded for these */
    const char *help;
};

/* An option that only some verbs read. */
struct verb_option {
    const char *name;
    const char *argument; /* NULL for a switch */
    const char *help;
};

/* What one file adds to the command. */
struct verbs {
    const struct command *commands;
    size_t command_count;
    const struct verb_option *options;
    size_t option_count;
};

extern const struct verbs demo_verbs, inspect_verbs, ecscf_verbs, notifier_verbs, lrf_verbs,
    ue_verbs, directory_verbs, check_verbs;

/* main.c. The value of a verb_option: empty for a switch that is on, and NULL if it is absent. */
const char *option_value(const struct context *context, const char *name);

/* ue_verbs.c. The session's pointers lead into the context. */
emcsip_ue_session session_for_invite(struct context *context);
struct json_t *advice_as_json(const emcsip_ue_advice *advice);
void print_advice(FILE *stream, const emcsip_ue_advice *advice);

#endif
