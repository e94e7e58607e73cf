/* The UE (TS 24.229 5.1.6 and L.3.1.7.3.2). result.h has the rules for all procedures.
 *
 * A new INVITE offers 100rel unless ue.offer_100rel is no. The host must then send a PRACK for each
 * reliable provisional response (RFC 3262), as emcsip_ue_advice.send_prack reminds it. */
#ifndef EMCSIP_UE_H
#define EMCSIP_UE_H

#include <emcsip/result.h>

EMCSIP_BEGIN_DECLS

typedef enum emcsip_transport { EMCSIP_TRANSPORT_UDP, EMCSIP_TRANSPORT_TCP } emcsip_transport;

typedef enum emcsip_registration {
    EMCSIP_REGISTRATION_NONE,      /* 5.1.6.8.2 */
    EMCSIP_REGISTRATION_EMERGENCY, /* 5.1.6.8.3 */
    EMCSIP_REGISTRATION_NORMAL     /* 5.1.6.8.4 */
} emcsip_registration;

typedef struct emcsip_ue_session {
    size_t size;
    const char *identity;       /* the URI of the registration; not needed for a call without one */
    const char *imei;           /* 14 or 15 digits */
    const char *address;        /* "IP:PORT" or "[IPv6]:PORT", unprotected */
    const char *pcscf;          /* a sip URI; without a port, SIP's default applies */
    const char *access_network; /* the value of P-Access-Network-Info */

    /* The rest is optional. */

    emcsip_transport transport;
    const char *dial_string; /* of an RLOS service */
    const char *location_uri;
    const emcsip_location *location;
    uint32_t location_age_s;
    const char *sdp; /* the offer */

    /* RLOS needs one of these: the response to the REGISTER, or the host's word that it was an
     * S-CSCF's 403. */
    const emcsip_message *register_response;
    bool register_forbidden;

    /* An INVITE of the host's own for the steps to change, in place of a new one. */
    const emcsip_message *invite;

    EMCSIP_SINCE(0_2);

    /* The registration, and what its 200 gave. `pcscf` then has the P-CSCF's protected port. */
    const char *tel_identity;  /* the tel URI that goes with `identity` */
    const char *gruu;          /* the public one */
    const char *path;          /* the URI of the last Path entry; NULL means that of `pcscf` */
    const char *service_route; /* the values of Service-Route, as one list */
    emcsip_registration registration;
    uint16_t protected_port; /* the UE's server port under IMS AKA or TLS; else 0 */

    bool offers_discovery; /* the UE answers requests for its location (5.1.6.12) */
    bool cs_is_untried;    /* the CS domain is available, and this call has not tried it */

    const emcsip_msd *msd; /* it makes the call an eCall (5.1.6.11) */

    /* The call so far: the INVITE or REGISTER as it was sent; the 1xx or 2xx that made its dialog;
     * and the UE's last CSeq number in that dialog, or 0 if that is still the INVITE's. */
    const emcsip_message *request;
    const emcsip_message *response;
    uint64_t cseq;
} emcsip_ue_session;

#define EMCSIP_UE_SESSION_INIT EMCSIP_STRUCT_INIT(emcsip_ue_session)

/* What to try after a final response that ends the attempt. */
typedef enum emcsip_ue_next {
    EMCSIP_NEXT_NOTHING,
    EMCSIP_NEXT_SELECT_DOMAIN,      /* choose between IMS and CS anew (TS 23.167), and call again */
    EMCSIP_NEXT_CS,                 /* call in the CS domain */
    EMCSIP_NEXT_REGISTER,           /* make an emergency registration, and call again */
    EMCSIP_NEXT_REGISTER_ELSEWHERE, /* the same in another visited network, if there is one */
    EMCSIP_NEXT_CALL_UNREGISTERED   /* call by 5.1.6.8.2 */
} emcsip_ue_next;

/* What a final response says of an eCall's MSD. After the last two in a 200, Release 16 sends it
 * in-band (TS 26.267); Release 19 waits for the PSAP to ask. */
typedef enum emcsip_delivery {
    EMCSIP_DELIVERY_UNKNOWN, /* no MSD was sent, or the response is provisional */
    EMCSIP_DELIVERY_DONE,
    EMCSIP_DELIVERY_FAILED, /* the PSAP could not use it */
    EMCSIP_DELIVERY_UNACKNOWLEDGED
} emcsip_delivery;

/* What a received message asks of the UE. Read-only; strings are NULL where absent. */
typedef struct emcsip_ue_advice {
    emcsip_ue_next next;
    const char *service; /* the URN that the next attempt must call */
    const char *reason;  /* the network's words, which the user may be shown */
    bool is_emergency;   /* the UE did not know that it had made an emergency call */
    bool send_prack;
    bool send_update;    /* emcsip_ue_update() builds it */
    bool send_follow_up; /* emcsip_ue_follow_up() builds it */
    emcsip_delivery delivery;
} emcsip_ue_advice;

/* Static lower-case names: "select_domain", "done", ... The first of each enum gives NULL. */
EMCSIP_API const char *emcsip_ue_next_name(emcsip_ue_next next);
EMCSIP_API const char *emcsip_delivery_name(emcsip_delivery delivery);

/* Fills `session` from the ue.* keys. Its pointers then lead into `policy`.
 * EMCSIP_ERR_POLICY: the policy was not checked for EMCSIP_ROLE_UE_SESSION. */
EMCSIP_API emcsip_status emcsip_ue_session_from_policy(const emcsip_policy *policy,
                                                       emcsip_ue_session *session);

/* Says which member makes the procedures below return EMCSIP_ERR_ARGUMENT, if any does. */
EMCSIP_API emcsip_status emcsip_ue_session_check(const emcsip_ue_session *session,
                                                 emcsip_error *error);

/* L.3.1.7.3.2. Builds the whole INVITE (FORWARD); emcsip_result.next_hop_uri has the P-CSCF with
 * its port. EMCSIP_ERR_PRECONDITION: no S-CSCF answered the registration with 403. */
EMCSIP_API emcsip_status emcsip_ue_rlos_invite(const emcsip_policy *policy, const emcsip_host *host,
                                               const emcsip_ue_session *session,
                                               emcsip_result **result);

/* 5.1.6.8.2, .3 or .4, by the session's registration. The same for an emergency call to `service`,
 * an sos or test.sos URN. NULL means urn:service:sos, or the eCall URN that the MSD calls for. */
EMCSIP_API emcsip_status emcsip_ue_emergency_invite(const emcsip_policy *policy,
                                                    const emcsip_host *host,
                                                    const emcsip_ue_session *session,
                                                    const char *service, emcsip_result **result);

/* 5.1.6.2. Makes an emergency REGISTER (FORWARD) of `request`, the host's own, or of a new one if
 * that is NULL. Authentication and security agreement are the host's. The session needs an
 * identity. */
EMCSIP_API emcsip_status emcsip_ue_register(const emcsip_policy *policy, const emcsip_host *host,
                                            const emcsip_ue_session *session,
                                            const emcsip_message *request, emcsip_result **result);

/* Puts the current P-Access-Network-Info on a later request (FORWARD) or response (REPLY) that the
 * UE is about to send. A CANCEL and its response stay as they are. */
EMCSIP_API emcsip_status emcsip_ue_outgoing(const emcsip_policy *policy, const emcsip_host *host,
                                            const emcsip_ue_session *session,
                                            const emcsip_message *message, emcsip_result **result);

/* Reads a response to the initial INVITE or to an emergency REGISTER, and fills emcsip_result's
 * `keepalive` and `advice`; the action is NONE. Without the session's `request`, the INVITE is
 * taken for an emergency call with no MSD. */
EMCSIP_API emcsip_status emcsip_ue_response(const emcsip_policy *policy, const emcsip_host *host,
                                            const emcsip_ue_session *session,
                                            const emcsip_message *response, emcsip_result **result);

/* The rest needs the session's `request` and `response`, else EMCSIP_ERR_PRECONDITION. A request
 * that they build is whole, Via included, and has the CSeq number after the session's. */

/* 5.1.6.10. Builds an UPDATE (FORWARD) with the access network, the location and the Contact as the
 * session has them now. It also serves to tell the PSAP that the caller has moved. */
EMCSIP_API emcsip_status emcsip_ue_update(const emcsip_policy *policy, const emcsip_host *host,
                                          const emcsip_ue_session *session, emcsip_result **result);

/* Answers an INFO of the eCall package (5.1.6.11.3) or of location discovery (5.1.6.12): REPLY with
 * 200, or with 400, 469 or 481. NONE for an INFO of any other package, which is the host's. */
EMCSIP_API emcsip_status emcsip_ue_info(const emcsip_policy *policy, const emcsip_host *host,
                                        const emcsip_ue_session *session,
                                        const emcsip_message *info, emcsip_result **result);

/* Builds what that INFO asked for (FORWARD), or gives NONE. For an MSD it is an INFO with the
 * session's, whose message_id the host has raised, or else with a refusal. For a location it is a
 * PUBLISH, which says "not available" if the session has none; so wait for a fix that is near. */
EMCSIP_API emcsip_status emcsip_ue_follow_up(const emcsip_policy *policy, const emcsip_host *host,
                                             const emcsip_ue_session *session,
                                             const emcsip_message *info, emcsip_result **result);

EMCSIP_END_DECLS

#endif
