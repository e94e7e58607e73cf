/* What the harnesses share. A broken promise aborts, as a crash would. */
#ifndef FUZZ_HARNESS_H
#define FUZZ_HARNESS_H

#include <emcsip/emcsip.h>

#include <stdlib.h>
#include <string.h>

#define ENSURE(condition) ((condition) ? (void)0 : broken(__FILE__, __LINE__, #condition))
#define MUST(call) ENSURE((call) == EMCSIP_OK)

_Noreturn void broken(const char *file, int line, const char *condition);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* An input is pieces, with a line "~~" between them. */
struct input {
    const char *at;
    size_t size;
};

bool next_piece(struct input *input, struct input *piece);

/* NULL if it is not SIP. Content-Length is mended, so that a mutated body is still read. */
emcsip_message *message_from(struct input piece);
emcsip_message *message_of(const char *text);

/* For all roles. Each letter of `options` switches on one setting; harness.c lists them. */
emcsip_policy *policy_with(struct input options);

/* The same, kept for later inputs. It lasts until the next call. */
const emcsip_policy *shared_policy(struct input options);

/* Its clock moves on with each call, and its selector names two PSAPs if it has any evidence. */
emcsip_host *next_host(void);
void rewind_host(void);

/* Checks a result against the message that it was made from, which may be NULL: the edits lead to
 * it, no value has started a line, and it can be read again. Returns it as read, or NULL if there
 * is none.
 */
emcsip_message *check_result(const emcsip_result *result, const emcsip_message *edited);

/* The same for a message that was built afresh. Tells whether there was one. */
bool check_and_free(emcsip_result *result);

/* Polls both until they have nothing due, and checks what they send. Either may be NULL. */
void drain(const emcsip_policy *policy, emcsip_notifier *notifier, emcsip_pool *pool);

/* A request with a location and a device, for harnesses whose input is something else. */
extern const char plain_invite[];

#endif
