/* The saved form of a target, which stands in several records. */
#ifndef ECSCF_CALL_MEMBERS_H
#define ECSCF_CALL_MEMBERS_H

#include "store/record.h"

/* `path` leads to the struct target within `type`, and ends in a dot; or it is empty. */
/* clang-format off */
#define TARGET_MEMBERS(type, path) \
    TEXT_MEMBER(type, path uri), \
    TEXT_MEMBER(type, path offer), \
    NUMBER_MEMBER(type, path evidence, EMCSIP_EVIDENCE_LOST), \
    FLAG_MEMBER(type, path has_own_offer), \
    FLAG_MEMBER(type, path needs_ibcf), \
    FLAG_MEMBER(type, path as_request_uri), \
    FLAG_MEMBER(type, path is_lrf), \
    FLAG_MEMBER(type, path is_default), \
    FLAG_MEMBER(type, path has_chat)
/* clang-format on */

#endif
