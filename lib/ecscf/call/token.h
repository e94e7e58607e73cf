/* The token in Record-Route: what any node with the key needs to serve a dialog without its call.
 *
 * It is sealed as in RFC 5297, with SipHash for the keyed function: a check value over the content
 * also seeds the stream that hides it. Both keys derive from the host's key, the Call-ID and the
 * caller's tag, so a token is good for one dialog alone. The PSAP sees it, and learns nothing. */
#ifndef ECSCF_CALL_TOKEN_H
#define ECSCF_CALL_TOKEN_H

#include "ecscf/call.h"
#include "procedure/run.h"

#define TOKEN_PARAM "emc"

struct token {
    uint64_t id;
    uint32_t cseq;
    uint32_t fallback_interval;
    unsigned attempt;
    emcsip_hop hop;
    unsigned privacy;
    bool is_invite;
    struct text number;
    struct text from; /* these two only if privacy hides them */
    struct text contact;
    bool from_caller; /* not sealed: whether the caller's tag was found in From */
};

/* The host must have a token key. */
struct text token_write(struct run *run, const struct call *call, unsigned attempt, emcsip_hop hop);

/* Looks wherever a message can have its token, and opens the first that is good for its dialog. */
bool token_find(struct run *run, const struct sip *sip, struct token *token);

#endif
