/* The verdicts on a call. A failure needs evidence in messages that were seen: whatever a missing
 * or cut message could explain is "not seen". */
#ifndef CHECK_JUDGE_H
#define CHECK_JUDGE_H

#include "cli/check/following/call.h"
#include "cli/cli.h"

/* Of two verdicts on one step at one node, the later in this list stands. */
enum verdict { NO_VERDICT, NOT_SEEN, PASS, DEPENDS_ON_POLICY, FAIL };

struct finding {
    const char *id;
    enum verdict verdict;
    const struct node *node;
    const struct message *message;
    const char *text; /* it lasts until display_forget() */
    bool is_doubt;    /* not seen, but a failure if the capture lacks nothing */
    bool is_idle;     /* not seen, since no message bears on the step */
};

struct findings {
    struct finding *items;
    size_t count;
};

struct naming {
    struct endpoint at; /* port 0 stands for any */
    enum role role;
};

/* What is known beside the call itself. Set the first four. */
struct knowledge {
    const emcsip_policy *policy;
    bool has_policy_file;
    const struct words *settings;
    const struct emcsip_directory *directory;

    struct naming *namings;
    size_t naming_count;
    struct table roles;       /* that nodes showed in any call */
    struct table failed;      /* PSAPs that failed an earlier call */
    struct table references;  /* from each to the time at which its last call ended, in s */
    struct table psap_hashes; /* of the directory's PSAPs, once they are needed */
    struct table chats;       /* from a chat at a node to its PSAP */
    struct table redirected;  /* from a UE to the service that a 380 named */
    struct listed_step *steps;
    size_t step_count;
};

void knowledge_free(struct knowledge *knowledge);

/* roles.c */

const char *role_name(enum role role);

/* Takes "HOST[:PORT]=ROLE". */
bool name_role(struct knowledge *knowledge, const char *naming);
bool is_named_ecscf(const void *knowledge, const struct endpoint *endpoint);

/* Gives the nodes their roles, and remembers those of E-CSCFs and LRFs for other calls. */
void recognise_roles(struct knowledge *knowledge, struct call *call);

/* judge.c. Calls must come in the order of time. The caller frees the items. */
struct findings judge_call(struct knowledge *knowledge, const struct call *call);

const char *verdict_name(enum verdict verdict);

/* psap.c. What the directory makes of a message's location; empty without one. */
struct ranking {
    emcsip_psap psaps[EMCSIP_MAX_CONTACTS];
    size_t count;
};

struct ranking ranking_for(const struct knowledge *knowledge, const struct call *call,
                           const struct message *message);

/* The same with the test entries first. */
struct ranking ranking_for_test(const struct knowledge *knowledge, const struct call *call,
                                const struct message *message);

#endif
