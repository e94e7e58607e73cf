/* A call whose caller moves, and an LRF that watches where it is. */
#ifndef NOTIFIER_MOVING_CALLER_H
#define NOTIFIER_MOVING_CALLER_H

#include "notifier/subscriber.h"

#define LOCATION "Event: presence\nTarget-Dialog: call@ue;remote-tag=caller\n"
#define OFFER                                                                                      \
    "Recv-Info: foo, g.3gpp.current-location-discovery\n"                                          \
    "Accept: application/sdp, application/vnd.3gpp.current-location-discovery+xml\n"
#define PIDF_BODY "Content-Type: application/pidf+xml\n"
#define PUBLICATION "Event: presence\n" PIDF_BODY
#define NO_LOCATION PIDF_OPEN "</presence>"
#define FIX(position, time)                                                                        \
    PIDF_OPEN "<tuple id='t'><status>" GEOPRIV(POINT(position)) "</status><timestamp>" time        \
                                                                "</timestamp></tuple></presence>"

static inline void answered_call(const char *lines)
{
    route(invite(format("Contact: <sip:ue@192.0.2.10>\nRecord-Route: <sip:pcscf;lr>\n%s", lines)));
    respond(200, "Contact: <sip:desk@psap.example>\n");
}

static inline const emcsip_message *request_of(bool from_caller, const char *method, unsigned cseq,
                                               const char *lines, const char *content)
{
    const char *caller = "<sip:alice@example.net>;tag=caller";
    const char *psap = "<urn:service:sos>;tag=psap";

    return message(
        "%s sip:peer@192.0.2.1 SIP/2.0\nVia: SIP/2.0/UDP peer;branch=z9hG4bK%u\n" OWN_ROUTE
        "From: %s\nTo: %s\nCall-ID: call@ue\nCSeq: %u %s\n%s\n%s",
        method, cseq, from_caller ? caller : psap, from_caller ? psap : caller, cseq, method, lines,
        content);
}

static inline void caller_sends(const char *method, unsigned cseq, const char *lines,
                                const char *content)
{
    route(request_of(true, method, cseq, lines, content));
}

#endif
