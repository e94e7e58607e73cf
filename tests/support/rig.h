/* A bench with one of everything: policy, host, call, pool and notifier. A test that is written
 * with CASE() gets a fresh one, needs no main(), and frees nothing that these functions return. */
#ifndef SUPPORT_RIG_H
#define SUPPORT_RIG_H

#include "support/test.h"

#define CASE(name)                                                                                 \
    static void name(void **state);                                                                \
    __attribute__((constructor)) static void register_##name(void)                                 \
    {                                                                                              \
        register_case(#name, name);                                                                \
    }                                                                                              \
    TEST(name)

void register_case(const char *name, void (*test)(void **));

#define EACH(array, i) for (size_t i = 0; (i) < sizeof(array) / sizeof((array)[0]); (i)++)
#define PRINTF __attribute__((format(printf, 1, 2)))

#define START_MS INT64_C(1772366400000) /* 2026-03-01 12:00:00 UTC */

extern struct rig {
    emcsip_policy *policy;
    emcsip_host host;
    emcsip_call *call;
    emcsip_notifier *notifier;
    emcsip_pool *pool;
    const emcsip_message *request; /* the last initial one that route() was given */
    emcsip_result *result;         /* the latest */
    const char *psaps[4];          /* what the selector answers */
    const char *test_psaps[2];     /* and its test entries, whatever the call */
    bool psaps_need_ibcf;
    bool psaps_want_request_uri;
    size_t locations_seen; /* by the selector */
    size_t cells_seen;
    char service_seen[64];
} rig;

void reset_rig(void);
void *owned(void *block, void (*release)(void *));
const char *format(const char *format, ...) PRINTF;

/* "key=value". Keys that need one another go in one call, with a line end between them. */
void set(const char *settings);
const emcsip_host *host(void);
emcsip_pool *pool(void);
void wait_s(int64_t seconds);

/* Messages are written with \n, which becomes CRLF; Content-Length is added. */
const emcsip_message *message(const char *format, ...) PRINTF;
const emcsip_message *wire(const void *bytes, size_t size);
const emcsip_message *request_with(const char *method, const char *uri, const char *lines,
                                   const char *body);
const emcsip_message *invite(const char *lines);
const emcsip_message *located_invite(const char *lines); /* SDP and a circle, named by cid */
const emcsip_message *response_to(const emcsip_message *request, int status, const char *lines,
                                  const char *body);
const emcsip_message *in_dialog(const char *method, bool from_caller, const char *lines);
const emcsip_message *sent(void); /* the latest result's */

#define OWN_ROUTE "Route: <sip:ecscf.example.net;lr>\n"
#define IMEI_CONTACT                                                                               \
    "Contact: <sip:192.0.2.10>;+sip.instance=\"<urn:gsma:imei:35209900-176148-0>\"\n"
#define SDP "v=0\no=- 1 1 IN IP4 192.0.2.10\ns=-\nt=0 0\nm=audio 4000 RTP/AVP 0\n"
#define SDP_CRLF "v=0\r\no=- 1 1 IN IP4 192.0.2.10\r\ns=-\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0\r\n"
#define PIDF_OPEN                                                                                  \
    "<presence xmlns='urn:ietf:params:xml:ns:pidf' "                                               \
    "xmlns:gp='urn:ietf:params:xml:ns:pidf:geopriv10'"                                             \
    " xmlns:gml='http://www.opengis.net/gml' xmlns:gs='http://www.opengis.net/pidflo/1.0'"         \
    " xmlns:ca='urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr' entity='pres:a@example.net'>"
#define GEOPRIV(info)                                                                              \
    "<gp:geopriv><gp:location-info>" info "</gp:location-info><gp:usage-rules/></gp:geopriv>"
#define TUPLE(info) "<tuple id='t'><status>" GEOPRIV(info) "</status></tuple>"
#define PIDF(info) PIDF_OPEN TUPLE(info) "</presence>"
#define POINT(pos)                                                                                 \
    "<gml:Point srsName='urn:ogc:def:crs:EPSG::4326'><gml:pos>" pos "</gml:pos></gml:Point>"
#define CALLER_PIDF                                                                                \
    PIDF("<gs:Circle srsName='urn:ogc:def:crs:EPSG::4326'><gml:pos>48.2 16.3</gml:pos>"            \
         "<gs:radius uom='urn:ogc:def:uom:EPSG::9001'>50</gs:radius></gs:Circle>")
#define LRF_PIDF PIDF(POINT("47.5 15.5"))
#define MULTIPART "Content-Type: multipart/mixed;boundary=b\n"
#define LOCATED_BODY                                                                               \
    "--b\nContent-Type: application/sdp\n\n" SDP                                                   \
    "\n--b\nContent-Type: application/pidf+xml\nContent-ID: <here@ue>\n\n" CALLER_PIDF "\n--b--\n"

/* Where a procedure is to put its result; it becomes the latest. */
emcsip_result **result(void);

/* E-CSCF procedures on the rig's call. Each checks that the edits lead to the message. */
void route(const emcsip_message *request);
void relay(const emcsip_message *request, const emcsip_message *response);
void respond(int status, const char *lines);
void respond_as(const char *tag, int status, const char *lines); /* with that To tag */
void time_out(void);
void give_up(void);     /* emcsip_ecscf_unreachable() */
void new_call(void);    /* in place of the rig's */
void reload_call(void); /* from its saved bytes */
void run_lrf(const emcsip_message *request);

/* Of the latest result. A header's lines are joined with " | "; NULL if there is none. */
const char *header(const char *name);
const char *first_line(void);
const char *body(void);
const char *step(const char *id); /* "applied", "skipped" or "absent" */
const char *warnings(void);
const emcsip_facts *facts_of(const emcsip_message *message);

#define assert_text(actual, expected)                                                              \
    do {                                                                                           \
        const char *actual_ = (actual);                                                            \
        const char *expected_ = (expected);                                                        \
        assert_string_equal(actual_ ? actual_ : "(none)", expected_ ? expected_ : "(none)");       \
    } while (0)
#define assert_header(name, expected) assert_text(header(name), expected)
#define assert_applied(id) assert_string_equal(step(id), "applied")
#define assert_skipped(id) assert_string_equal(step(id), "skipped")
#define assert_action(expected) assert_int_equal(rig.result->action, EMCSIP_ACTION_##expected)
#define assert_state(expected)                                                                     \
    assert_int_equal(emcsip_call_state(rig.call), EMCSIP_DIALOG_##expected)
#define assert_timer(expected, ms)                                                                 \
    do {                                                                                           \
        assert_int_equal(rig.result->timer, EMCSIP_TIMER_##expected);                              \
        assert_int_equal(rig.result->timeout_ms, ms);                                              \
    } while (0)
#define assert_hop(expected) assert_int_equal(rig.result->next_hop, EMCSIP_HOP_##expected)
#define assert_near(actual, expected, margin)                                                      \
    do {                                                                                           \
        const double actual_ = (actual);                                                           \
        if (!(actual_ - (expected) <= (margin) && (expected)-actual_ <= (margin)))                 \
            fail_msg("%.10g is not within %g of %.10g", actual_, (double)(margin),                 \
                     (double)(expected));                                                          \
    } while (0)

/* Against a schema of the reference material; skips the test without it. */
void assert_valid(const char *xml, size_t size, const char *schema);
#define PIDF_SCHEMA "spec/xsd/pidflo/gcs-pidflo.xsd"
#define DIALOG_SCHEMA "spec/xsd/dialog-info.xsd"

/* A seeded generator: a number below `limit`. */
void seed(uint64_t value);
uint64_t draw(uint64_t limit);

#endif
