/* What the rules share. A rule looks at one scene and gives one ruling. */
#ifndef CHECK_SCENE_H
#define CHECK_SCENE_H

#include "cli/check/common/display.h"
#include "cli/check/judging/judge.h"

#define MSD_TYPE "application/EmergencyCallData.eCall.MSD"
#define MSD_PACKAGE "EmergencyCallData.eCall.MSD"
#define DISCOVERY_TYPE "application/vnd.3gpp.current-location-discovery+xml"
#define DISCOVERY_PACKAGE "g.3gpp.current-location-discovery"

/* A node, what it received, and what it then sent. Whatever was not seen is NULL. */
struct scene {
    struct knowledge *knowledge;
    const struct call *call;
    struct findings *findings;
    const struct node *node;
    const struct message *in;
    const struct message *out;
    const struct message *redirect; /* the LRF's 3xx that came before `out` */
    struct span contact;            /* that of its URIs for which `out` is meant */
    const struct message *asking; /* the last INFO so far by which an E-CSCF asked for a location */
};

struct ruling {
    enum verdict verdict;
    const char *text;
    const struct message *message; /* NULL for `out`, or else `in` */
    bool is_doubt;
};

#define NO_RULING ((struct ruling){.verdict = NO_VERDICT})
#define PRINTS(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

struct ruling pass(const char *format, ...) PRINTS(1);
struct ruling fail(const char *format, ...) PRINTS(1);
struct ruling depends(const char *format, ...) PRINTS(1);
struct ruling not_seen(const char *format, ...) PRINTS(1);

/* For what would be a failure, but that messages which the capture lacks could explain. */
struct ruling doubt(const char *format, ...) PRINTS(1);

/* For what is the operator's choice, but has no key: with a policy it can only be "not seen". */
struct ruling unsure(const struct scene *scene, const char *format, ...) PRINTS(2);

struct ruling at(const struct message *message, struct ruling ruling);

struct rule {
    const char *id;
    struct ruling (*apply)(const struct scene *scene);
    enum { READS_HEAD, READS_BODY } reads;
};

/* A rule's own ruling, unless what it reads is cut short. */
struct ruling ruling_by(const struct scene *scene, const struct rule *rule);

void apply_rules(const struct scene *scene, const struct rule *rules, size_t count);
void record_ruling(const struct scene *scene, const char *id, struct ruling ruling);

/* A key's value: empty if it is unset, and absent if the user's policy does not speak for it. */
struct span setting(const struct knowledge *knowledge, const char *key);

/* evidence.c */

struct span charging(const struct message *message, const char *parameter);
bool is_type_3(struct span ioi);
bool is_http(struct span uri);
bool is_test(const struct call *call);
bool asks_for_privacy(const struct message *request);
bool conveys_location(const struct message *message);
bool asserts_short_number(const struct message *response);
bool offers_discovery(const struct message *invite);

/* Whether a header field has `word` among its values, with or without parameters. */
bool lists(const struct message *message, const char *name, const char *word);

/* Whether a Geolocation value names a part of `message` that is not there. */
bool dangles(const struct message *message, struct span value);

/* The URIs of a 3xx that can name a PSAP, with their header parts. */
struct values contacts_of(const struct message *redirect);

bool is_default_psap(const struct knowledge *knowledge, struct span uri);
uint64_t psap_hash(struct span uri);

/* attempts.c */

/* Hops that one node sent for one request. */
bool are_siblings(const struct message *a, const struct message *b);

/* The scene in which a hop was sent. */
struct scene scene_of(struct scene base, const struct message *hop);

/* The last sibling before `hop`, or NULL. */
const struct message *attempt_before(const struct call *call, const struct message *hop);

/* The last sibling before `hop` that was meant for an LRF, or NULL. */
const struct message *lrf_attempt_before(const struct call *call, const struct message *hop);

/* Whether the node can have made an attempt that the capture lacks, after it received `since` and
 * before it sent `until`. A whole attempt may be missing without a trace, so it takes evidence to
 * rule that out: branches that count the attempts, or a time too short for one. `since` is NULL if
 * it was not seen. */
enum room { NO_ROOM, UNMEASURED, ROOM };
enum room room_for_attempts(const struct scene *scene, const struct message *since,
                            const struct message *until);

/* A node may pass over a PSAP that failed an earlier call. */
void remember_failures(struct knowledge *knowledge, const struct call *call);
bool has_failed_before(const struct scene *scene, struct span uri);

/* The rules. These take the scene of one hop. */
void judge_any_node(const struct scene *scene);
void judge_ecscf_request(const struct scene *scene);
void judge_ecscf_charging(const struct scene *scene);
void judge_ecscf_redirect(const struct scene *scene);
void judge_ecscf_attempt(const struct scene *scene);
void judge_ecscf_extensions(const struct scene *scene);
void judge_ue(const struct scene *scene);

/* This takes that of a later request; and so does judge_any_node(). */
void judge_ecscf_dialog(const struct scene *scene);

/* This takes a later request as `in`. */
void judge_ecscf_dialog_answer(const struct scene *scene);

/* These take a hop as `in`. */
void judge_ecscf_responses(const struct scene *scene);
void judge_ecscf_giving_up(const struct scene *scene);
void judge_lrf(const struct scene *scene);
void judge_supl_in_early_dialog(const struct scene *scene);

/* These take the whole call. */
void judge_bodies_and_ringing(struct scene scene);
void judge_psap(struct scene scene);
void judge_subscriptions(struct scene scene);
void judge_tests_and_chats(struct scene scene);
void judge_remaining_steps(struct scene scene); /* last of all */

/* What the rules on subscriptions share. These take the LRF's SUBSCRIBE as `out`. */
struct ruling address_subscribe(const struct scene *scene);
struct ruling name_dialog(const struct scene *scene);
void judge_supl_subscribe(const struct scene *scene);
bool is_supl_subscribe(const struct knowledge *knowledge, const struct message *request);

/* An INFO of a node's own that asks the caller where it is. */
bool asks_for_location(const struct message *request);

#endif
