/* The text chats that an E-CSCF carries (ETSI TS 103 698). Each MESSAGE is a call of its own, and
 * only the identifier in its Call-Info ties it to the others.
 *
 * Put it in emcsip_host.chats, and the procedures do the rest, the stateless one too: a MESSAGE
 * goes first to the PSAP that has its chat, until the chat stops or ecscf.chat_silence_s pass
 * without a message. */
#ifndef EMCSIP_CHATS_H
#define EMCSIP_CHATS_H

#include <emcsip/host.h>
#include <emcsip/state.h>

EMCSIP_BEGIN_DECLS

/* It holds at most `capacity` chats, of some 300 bytes each, and then forgets the one that has been
 * silent longest. `allocator` and `lock` may be NULL. The caller frees it with emcsip_chats_free().
 */
EMCSIP_API emcsip_status emcsip_chats_new(const emcsip_allocator *allocator,
                                          const emcsip_lock *lock, size_t capacity,
                                          emcsip_chats **chats);

EMCSIP_API void emcsip_chats_free(emcsip_chats *chats);

/* The caller frees `*bytes` with emcsip_free(). */
EMCSIP_API emcsip_status emcsip_chats_save(const emcsip_chats *chats, void **bytes, size_t *size);

/* As emcsip_chats_new(), from saved bytes. EMCSIP_ERR_STATE: they are not whole. */
EMCSIP_API emcsip_status emcsip_chats_load(const emcsip_allocator *allocator,
                                           const emcsip_lock *lock, size_t capacity,
                                           const void *bytes, size_t size, emcsip_chats **chats,
                                           emcsip_error *error);

/* Adds the chats of saved bytes, such as another node's. Where both have a chat, the later message
 * decides. After an error some may have been added. */
EMCSIP_API emcsip_status emcsip_chats_merge(emcsip_chats *chats, const void *bytes, size_t size,
                                            emcsip_error *error);

/* How many it holds. Those that have fallen silent go when the next MESSAGE of any chat comes. */
EMCSIP_API size_t emcsip_chats_count(const emcsip_chats *chats);

EMCSIP_END_DECLS

#endif
