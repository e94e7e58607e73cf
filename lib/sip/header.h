/* The header fields that the library knows by name. */
#ifndef SIP_HEADER_H
#define SIP_HEADER_H

#include "base/text.h"

/* X gets the id and the name, which is shorter than 32 bytes. */
#define KNOWN_HEADERS(X)                                                                           \
    X(ACCEPT, "Accept")                                                                            \
    X(ACCEPT_CONTACT, "Accept-Contact")                                                            \
    X(ALLOW, "Allow")                                                                              \
    X(ALLOW_EVENTS, "Allow-Events")                                                                \
    X(CALL_ID, "Call-ID")                                                                          \
    X(CALL_INFO, "Call-Info")                                                                      \
    X(CELLULAR_NETWORK_INFO, "Cellular-Network-Info")                                              \
    X(CONTACT, "Contact")                                                                          \
    X(CONTENT_DISPOSITION, "Content-Disposition")                                                  \
    X(CONTENT_ENCODING, "Content-Encoding")                                                        \
    X(CONTENT_ID, "Content-ID")                                                                    \
    X(CONTENT_LANGUAGE, "Content-Language")                                                        \
    X(CONTENT_LENGTH, "Content-Length")                                                            \
    X(CONTENT_TRANSFER_ENCODING, "Content-Transfer-Encoding")                                      \
    X(CONTENT_TYPE, "Content-Type")                                                                \
    X(CSEQ, "CSeq")                                                                                \
    X(DATE, "Date")                                                                                \
    X(DIALOG_ID, "Dialog-ID")                                                                      \
    X(EVENT, "Event")                                                                              \
    X(EXPIRES, "Expires")                                                                          \
    X(FROM, "From")                                                                                \
    X(GEOLOCATION, "Geolocation")                                                                  \
    X(GEOLOCATION_ROUTING, "Geolocation-Routing")                                                  \
    X(INFO_PACKAGE, "Info-Package")                                                                \
    X(IN_REPLY_TO, "In-Reply-To")                                                                  \
    X(MAX_FORWARDS, "Max-Forwards")                                                                \
    X(MIN_EXPIRES, "Min-Expires")                                                                  \
    X(MIN_SE, "Min-SE")                                                                            \
    X(ORGANIZATION, "Organization")                                                                \
    X(PRIORITY, "Priority")                                                                        \
    X(PRIVACY, "Privacy")                                                                          \
    X(PROXY_REQUIRE, "Proxy-Require")                                                              \
    X(P_ACCESS_NETWORK_INFO, "P-Access-Network-Info")                                              \
    X(P_ASSERTED_IDENTITY, "P-Asserted-Identity")                                                  \
    X(P_CHARGING_FUNCTION_ADDRESSES, "P-Charging-Function-Addresses")                              \
    X(P_CHARGING_VECTOR, "P-Charging-Vector")                                                      \
    X(P_DEBUG_ID, "P-Debug-ID")                                                                    \
    X(P_PREFERRED_IDENTITY, "P-Preferred-Identity")                                                \
    X(P_PREFERRED_SERVICE, "P-Preferred-Service")                                                  \
    X(RACK, "RAck")                                                                                \
    X(RECORD_ROUTE, "Record-Route")                                                                \
    X(RECV_INFO, "Recv-Info")                                                                      \
    X(REPLY_TO, "Reply-To")                                                                        \
    X(REQUIRE, "Require")                                                                          \
    X(RESPONSE_SOURCE, "Response-Source")                                                          \
    X(RETRY_AFTER, "Retry-After")                                                                  \
    X(ROUTE, "Route")                                                                              \
    X(SERVER, "Server")                                                                            \
    X(SESSION_EXPIRES, "Session-Expires")                                                          \
    X(SESSION_ID, "Session-ID")                                                                    \
    X(SUBJECT, "Subject")                                                                          \
    X(SUBSCRIPTION_STATE, "Subscription-State")                                                    \
    X(SUPPORTED, "Supported")                                                                      \
    X(TARGET_DIALOG, "Target-Dialog")                                                              \
    X(TO, "To")                                                                                    \
    X(USER_AGENT, "User-Agent")                                                                    \
    X(VIA, "Via")

enum header {
#define X(id, name) H_##id,
    KNOWN_HEADERS(X)
#undef X
        H_OTHER,
    H_REMOVED /* in a draft: a line of the received message that is not to be sent */
};

/* The long form of a compact name; any other name as it is. */
struct text header_long_name(struct text name);

/* For a name in any case or form. */
enum header header_named(struct text name);

/* For a known header. */
struct text header_name(enum header header);

#endif
