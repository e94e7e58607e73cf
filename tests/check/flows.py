"""Right calls, and calls with one fault each, as options for played()."""
from dataclasses import replace
from urllib.parse import quote

from captures import played
from episodes import (ACCESS, DISCOVERY, DISCOVERY_TYPE, MSD_PART, MSD_TYPE, PAI, VECTOR,
                      ask_for_location, ask_for_msd, hang_up, move, notify, prack, probe, publish,
                      push_supl, push_supl_early, redial, refresh, register, release, subscribe,
                      watch)
from network import DOMAIN, HOSTS, SDP, multipart, psap

URL = "https://lrf.example.net/l/1"
UE, PCSCF, ECSCF, LRF = "ue>pcscf", "pcscf>ecscf", "ecscf>lrf", "lrf>ecscf"
WEST, BGCF, IBCF, ANSWER = "ecscf>west", "ecscf>bgcf", "ecscf>ibcf", "200>pcscf"
RLOS = "urn%3Aurn-7%3A3gpp-service.ims.icsi.rlos"


def drop(*names):
    return lambda message: message.without(*names)


def put(name, *values):
    return lambda message: message.set(name, *values)


def swap(old, new):
    return lambda message: message.swap(old, new)


def both(*edits):
    def edit(message):
        for each in edits:
            message = each(message)
        return message
    return edit


def offer_alone(message):
    return replace(message.set("Content-Type", "application/sdp"), body=SDP.format(HOSTS["ue"]))


no_location = both(offer_alone, drop("Geolocation", "Geolocation-Routing"))
private = put("Privacy", "id")
by_reference = put("Contact", f"<{psap('west')}?Geolocation={quote(f'<{URL}>', '')}>")
by_value = put("Contact",
               f"<{psap('west')}?Geolocation=%3Ccid:fix%40ue.example.net%3E&Content-Type="
               f"multipart/mixed%3Bboundary%3Dpart&body={quote(multipart('48.1910 16.3310'), '')}>")
external = put("Content-Type", f'message/external-body;access-type="URL";URL="{URL}"')
unregistered = both(put("From", '"Anonymous" <sip:anonymous@anonymous.invalid>;tag=ue'),
                    put("P-Preferred-Identity", f"<sip:35209900-176148-0@{DOMAIN}>"))
rlos = both(swap("urn:service:sos", f"sip:{'0' * 15};phone-context={DOMAIN}@{DOMAIN};user=phone"),
            put("P-Preferred-Identity", f"<sip:35209900-176148-0@{DOMAIN}>"),
            put("P-Preferred-Service", "urn:urn-7:3gpp-service.ims.icsi.rlos"),
            put("Accept-Contact", f'*;+g.3gpp.icsi-ref="{RLOS}"'),
            swap('176148-0>"', f'176148-0>";+g.3gpp.icsi-ref="{RLOS}"'))
ecall = both(put("Call-Info", "<cid:msd@ue>;purpose=EmergencyCallData.eCall.MSD"),
             put("Accept", "application/sdp, application/EmergencyCallData.Control+xml"),
             put("Recv-Info", "EmergencyCallData.eCall.MSD"),
             swap("--part--", f"{MSD_PART}--part--"))
discovery = both(put("Recv-Info", DISCOVERY), put("Accept", f"application/sdp, {DISCOVERY_TYPE}"))
allowing = both(put("Allow", "INVITE, BYE, PUBLISH"), put("Allow-Events", "presence"))
protected = put("Security-Verify", "ipsec-3gpp;port-s=5060")
no_fix = both(swap("<gp:location-info>", "<!--"), swap("</gp:location-info>", "-->"))
other_port = swap("<sip:192.0.2.10>", "<sip:192.0.2.10:6000>")
other_via = swap("UDP 192.0.2.10;", "UDP 192.0.2.10:6000;")
entity = swap(";orig-ioi", ';fe-identifier="fe-addr=e";orig-ioi')


def acknowledging(message):
    return replace(message.set("Content-Type", "application/EmergencyCallData.Control+xml"), body=(
        '<EmergencyCallData.Control xmlns="urn:ietf:params:xml:ns:EmergencyCallData:control">'
        '<ack received="true" ref="msd@ue"/></EmergencyCallData.Control>'))


def add_part(part):
    return swap("--part--", f"--part\r\n{part}\r\n--part--")


def chat(number, name):
    """One MESSAGE of a chat, for which the LRF names this PSAP."""
    start = both(swap("INVITE", "MESSAGE"), put(
        "Call-Info", "<urn:emergency:uid:callid:c1:example.net>;purpose=EmergencyCallData.CallId"),
        put("From", "<sip:me@example.net>;tag=1"))
    sent = played(number, edits={UE: start}, contacts=(name,), attempts=[(name, 200)])
    return [each for each in sent if not each.name.lower().startswith(("ack", "180"))]


def add_url(message):
    return message.set("Geolocation", *message.all("Geolocation"), f"<{URL}>")


def flow(edits=None, **options):
    return {"edits": edits or {}, **options}


DIRECT = {"lrf": False}
TO_BGCF = {"attempts": [("west", 200, "bgcf")]}
TO_IBCF = {"attempts": [("west", 200, "ibcf")]}
FAILOVER = {"attempts": [("west", 503), ("east", 200)]}
TEL = {LRF: put("Contact", "<tel:+4315550911>")}
EMERGENCY = {"before": [register(";sos")]}
NORMAL = {"before": [register("")]}
DIALLED = {"service": "tel:112", "after": [move]}
ECALL = {"after": [ask_for_msd]}
DISCOVERED = {"after": [watch, ask_for_location, publish, hang_up]}
ASKABLE = {UE: discovery, ANSWER: allowing}
WATCHED = {"after": [subscribe, notify(1), notify(2), refresh]}

RIGHT = {
    "through an LRF": flow(),
    "without one": flow(**DIRECT),
    "to the PSTN": flow(TEL, **TO_BGCF),
    "through an IBCF": flow(**TO_IBCF),
    "a border's term-ioi": flow({"200>ecscf": put(VECTOR, "icid-value=icid1;term-ioi=far.example")},
                                **TO_IBCF),
    "a busy PSAP": flow(**FAILOVER),
    "a silent PSAP": flow(attempts=[("west", None), ("east", 200)]),
    "the default PSAP": flow(attempts=[("west", 503), ("east", 486), ("default", 200)]),
    "all refuse": flow(attempts=[("west", 503), ("east", 486), ("default", 486)], final=486),
    "a 6xx": flow(attempts=[("west", 603)], final=603),
    "a silent LRF": flow(lrf=None, attempts=[("default", 200)]),
    "a broken LRF": flow(lrf=503, attempts=[("default", 200)]),
    "a location URI in the Contact": flow({LRF: by_reference, WEST: add_url}),
    "a location in the Contact": flow({LRF: by_value,
                                       WEST: swap("48.1900 16.3300", "48.1910 16.3310")}),
    "an external body": flow({LRF: external, WEST: add_url}),
    "Geolocation in the 300": flow({LRF: put("Geolocation", f"<{URL}>"), WEST: add_url}),
    "the reference in the Contact, as real LRFs write it": flow({
        LRF: both(drop(PAI),
                  put("Contact", f"<{psap('west')}?{PAI}=sip:+4315550199%3Bcpc%3Demergency>")),
        WEST: put(PAI, f"<sip:+4315550199;cpc=emergency@{DOMAIN};user=phone>")}),
    "bare IOIs": flow({ECSCF: swap('"Type 3ims.example.net"', DOMAIN),
                       LRF: swap('"Type 3ims.example.net"', DOMAIN)}),
    "compact names, and a body framed anew": flow({WEST: both(
        swap("part", "other"), swap("multiother", "multipart"),
        swap("48.1900 16.3300", "48.19 16.33"),
        lambda message: message.set("c", *message.all("Content-Type")).without("Content-Type"))}),
    "a strict router": flow({WEST: lambda message: replace(
        message.set("Route", "<urn:service:sos>"), start=f"INVITE {psap('west')} SIP/2.0")}),
    "another emergency number": flow({ANSWER: put(PAI, "<tel:911>")}),
    "no location at all": flow({UE: no_location}),
    "an unregistered UE": flow({UE: unregistered}),
    "RLOS": flow({UE: rlos}, before=[register("", tag=";+g.3gpp.rlos", status=403)]),
    "RLOS without a location": flow({UE: both(rlos, no_location)}),
    "an eCall": flow({UE: ecall}, service="urn:service:sos.ecall.manual", contacts=("ecall",),
                     attempts=[("ecall", 200, "ibcf")]),
    "an eCall that is asked for more data": flow({UE: ecall}, **ECALL),
    "an eCall whose data is acknowledged by a busy PSAP": flow(
        {UE: ecall, "west>ecscf": acknowledging}, attempts=[("west", 486)], final=486),
    "the next PSAP without an LRF": flow(**DIRECT, **FAILOVER),
    "the default PSAP without an LRF": flow(attempts=[("west", 503), ("default", 200)], **DIRECT),
    "a default PSAP that is a neighbour": flow(
        {LRF: put("Contact", f"<{psap('west')}>")}, attempts=[("west", 302), ("east", 200)]),
    "all refuse alike": flow(attempts=[("west", 486), ("east", 486), ("default", 486)], final=486),
    "a broken LRF, and the default PSAP too": flow(lrf=503, attempts=[("default", 503)], final=500),
    "a PSAP that forbids": flow(attempts=[("west", 403)], final=403, **DIRECT),
    "a PSAP that refuses the LRF's location": flow(
        {LRF: by_reference, WEST: lambda message: message if "x8" in message.all("Via")[0]
         else add_url(message)}, attempts=[("west", 424), ("west", 200)]),
    "an LRF that finds the request too large, and is asked again": flow(
        lrf=413, attempts=[], after=[lambda call: call.ask_lrf(),
                                     lambda call: call.attempt("west")]),
    "a location in the Contact, without a reference": flow({
        LRF: both(by_value, drop(PAI)), WEST: swap("48.1900 16.3300", "48.1910 16.3310")}),
    "a session interval that is too short": flow(attempts=[("west", 422)], final=422),
    "a test call that is refused": flow(service="urn:service:test.sos", lrf=403, attempts=[],
                                        final=403),
    "an emergency registration": flow({UE: both(protected, discovery)}, **EMERGENCY),
    "a normal registration": flow({UE: both(protected, discovery)}, **NORMAL),
    "no location in an emergency registration": flow({UE: no_location}, **EMERGENCY),
    "no location in a normal registration": flow({UE: no_location}, **NORMAL),
    "a refused registration": flow({UE: both(unregistered, no_location, discovery)},
                                   before=[register(";sos", status=403)]),
    "a 380 before the call": flow({UE: put("CSeq", "2 INVITE")}, before=[redial],
                                  service="urn:service:sos.fire", **DIRECT,
                                  attempts=[("fire", 200, "ibcf")]),
    "a reliable 180": flow({"180>ue": put("Require", "100rel")}, after=[prack]),
    "a dialled number, and an UPDATE": flow(**DIALLED, **NORMAL),
    "an UPDATE without a location": flow({"UPDATE>pcscf": no_location}, **DIALLED),
    "an UPDATE that names the service": flow({
        "UPDATE>pcscf": swap("UPDATE sip:198.51.100.1", "UPDATE urn:service:sos"),
        "UPDATE>west": swap("UPDATE urn:service:sos", "UPDATE sip:198.51.100.1")}, after=[move]),
    "a subscription to the dialog": flow(**WATCHED),
    "location discovery": flow(ASKABLE, **DISCOVERED),
    "location discovery, once": flow({**ASKABLE, "SUBSCRIBE>ecscf": put("Expires", "0"),
                                      "SUBSCRIBE<lrf": put("Expires", "0")}, **DISCOVERED),
    "a release by the E-CSCF": flow(after=[release]),
    "SUPL": flow(after=[push_supl_early, push_supl]),
    "a stray To tag": flow({PCSCF: put("To", "<urn:service:sos>;tag=stray"),
                            ECSCF: put("To", "<urn:service:sos>"),
                            WEST: put("To", "<urn:service:sos>")}),
    "what an E-CSCF and an LRF may add": flow({
        UE: both(put("Supported", "timer"),
                 swap("<cid:fix@ue.example.net>", "<cid:fix@ue.example.net>;loc-src=192.0.2.1")),
        PCSCF: swap(";orig-ioi", ";pdngw=192.0.2.9;orig-ioi"),
        ECSCF: both(entity, swap(";orig-ioi", ";pdngw=192.0.2.9;orig-ioi"),
                    swap(";loc-src=192.0.2.1", ""), put("Dialog-ID", "d1"),
                    add_part(multipart("48.1901 16.3301").split("--part\r\n")[2][:-12]
                             .replace("<fix@", "<found@"))),
        LRF: swap(";orig-ioi", ';fe-identifier="fe-addr=e,fe-addr=l";orig-ioi'),
        WEST: both(swap(";loc-src=192.0.2.1", ""), put("Session-Expires", "600"), add_part(
            "Content-Type: application/EmergencyCallData.ProviderInfo+xml\r\n\r\n"
            '<EmergencyCallData.ProviderInfo xmlns="urn:ietf:params:xml:ns:EmergencyCallData:'
            'ProviderInfo"/>')),
        ANSWER: both(entity, put("Session-Expires", "600;refresher=uac"))}),
    "a caller without identity": flow({PCSCF: drop(PAI)}),
    "a caller that asks for privacy": flow({UE: private}),
    "a PSAP that is down, and comes back": lambda: (
        played(attempts=[("west", None), ("east", 200)], after=[probe]) + played(2)),
    "a chat": lambda: chat(1, "west") + chat(2, "west"),
    "a repeated INVITE": lambda: (sent := played()) + [sent[1]._replace(time_us=sent[-1].time_us)],
}


def right(name):
    return RIGHT[name]() if callable(RIGHT[name]) else played(**RIGHT[name])


def twins(items, edit, also=""):
    """The same fault in an emergency registration and in a normal one."""
    return [(f"5.1.6.8.{clause}/{item} {also}", flow({UE: edit}, **registered))
            for clause, item, registered in zip((3, 4), items.split(), (EMERGENCY, NORMAL))]


# Each fault gives these failures, and no others.
PLANTED = [
    ("location-lost", flow({PCSCF: no_location})),
    ("location-lost", flow({WEST: drop("Geolocation")})),
    ("location-lost dangling-cid", flow({WEST: offer_alone})),
    ("location-lost", flow({UE: private, ECSCF: no_location})),
    ("location-changed", flow({WEST: swap("48.1900 16.3300", "16.3300 48.1900")})),
    ("location-changed", flow({WEST: swap(">400<", ">4000<")}, **DIRECT)),
    ("location-changed", flow({PCSCF: put("Geolocation", "<http://elsewhere.example.net/>")})),
    ("routing-permission-changed", flow({WEST: put("Geolocation-Routing", "no")})),
    ("routing-permission-changed", flow({PCSCF: drop("Geolocation-Routing")})),
    ("dangling-cid", flow({PCSCF: swap("Content-ID: <fix", "Content-ID: <other")})),
    ("broken-body", flow({WEST: swap("--part--\r\n", "")})),
    ("broken-body location-lost", flow({WEST: swap("<gml:pos>48.1900", "<gml:pos>north")})),
    ("offer-lost", flow({WEST: swap("application/sdp", "text/plain")})),
    ("msd-lost", flow({UE: ecall, WEST: swap(MSD_TYPE, "application/octet-stream")})),
    ("msd-lost", flow({UE: ecall, WEST: swap("\x10\xf0\x10\r\n", "\x10\xf0\x20\r\n")})),
    ("5.11.2/1A", flow({WEST: put("Route", f"<{psap('west')};lr>", f"<sip:ecscf.{DOMAIN};lr>")})),
    ("5.11.2/1B",
     flow({PCSCF: drop(VECTOR), ECSCF: swap("icid-value=", "x="), LRF: swap("icid-value=", "x=")})),
    ("5.11.2/access-charging", flow({PCSCF: swap(";orig-ioi", ";pdngw=192.0.2.9;orig-ioi")})),
    ("5.11.2/2", flow({WEST: put(VECTOR, "icid-value=icid1")})),
    ("5.11.2/2", flow({WEST: put(VECTOR, 'icid-value=icid1;orig-ioi="Type 3ims.example.net"')})),
    ("5.11.2/2",
     flow({WEST: put(VECTOR, "icid-value=icid1;orig-ioi=visited.example.net")}, **DIRECT)),
    ("5.11.2/2", flow({**TEL, BGCF: drop(VECTOR)}, **TO_BGCF)),
    ("5.11.2/2", flow({IBCF: swap("icid-value=icid1", "icid-value=new")}, **TO_IBCF)),
    ("5.11.2/3", flow({WEST: put("P-Charging-Function-Addresses", "ccf=192.0.2.99")})),
    ("5.11.2/3", flow({IBCF: drop("P-Charging-Function-Addresses")}, **TO_IBCF)),
    ("5.11.2/4",
     flow({IBCF: swap(f"orig-ioi={DOMAIN}", "orig-ioi=visited.example.net")}, **TO_IBCF)),
    ("5.11.2/4", flow({IBCF: swap("orig-ioi", "term-ioi=x;orig-ioi")}, **TO_IBCF)),
    ("5.11.2/4", flow({BGCF: swap(f";orig-ioi={DOMAIN}", "")}, **DIRECT, **TO_BGCF)),
    ("5.11.2/4", flow({IBCF: swap(f"orig-ioi={DOMAIN}", 'orig-ioi="Type 1x"')}, **TO_IBCF)),
    ("5.11.2/6a", flow({WEST: drop("Route")}, **DIRECT)),
    ("5.11.2/6a", flow({WEST: swap("net;lr>", "net;lr?Subject=x>")}, **DIRECT)),
    ("5.11.2/6a 5.11.3/a",
     flow({WEST: both(drop("Route"), swap("INVITE urn:service:sos", f"INVITE {psap('west')}"))})),
    ("5.11.2/6b", flow({**TEL, BGCF: swap("optional", "required")}, **TO_BGCF)),
    ("5.11.2/6b",
     flow({BGCF: swap("INVITE tel:+4315550911", "INVITE urn:service:sos")}, **DIRECT, **TO_BGCF)),
    ("5.11.2/6b", flow({**TEL, BGCF: drop("Route")}, **TO_BGCF)),
    ("5.11.2/9", flow({WEST: lambda message: message.pop("Record-Route")})),
    ("5.11.2/session-timer",
     flow({UE: put("Session-Expires", "600"), WEST: put("Session-Expires", "1800")})),
    ("5.11.2/session-timer", flow({WEST: put("Session-Expires", "30")})),
    ("5.11.2/response-timer",
     flow({UE: put("Supported", "timer"), WEST: put("Session-Expires", "1800")})),
    ("5.11.2/response-identity", flow({ANSWER: drop(PAI)})),
    ("5.11.2/response-identity", flow({"180>pcscf": put(PAI, "<tel:+4315550911>")})),
    ("5.11.2/response-identity", flow({ANSWER: put("P-Preferred-Identity", "<sip:desk@psap>")})),
    ("5.11.2/response-ioi", flow({ANSWER: drop(VECTOR)})),
    ("5.11.2/response-ioi", flow({ANSWER: swap("orig-ioi=visited", "orig-ioi=other")})),
    ("5.11.2/response-ioi", flow({ANSWER: swap(f"term-ioi={DOMAIN}", 'term-ioi="Type 3x"')})),
    ("5.11.2/term-ioi", flow({"200>ecscf": put(VECTOR, "icid-value=icid1;term-ioi=far.example"),
                              ANSWER: swap(f"term-ioi={DOMAIN}", "term-ioi=far.example")},
                             **TO_IBCF)),
    ("5.11.2/recognise", flow(**DIRECT, attempts=[], final=403)),
    ("5.11.3/1", flow({ECSCF: put(VECTOR, "icid-value=icid1")})),
    ("5.11.3/1", flow({ECSCF: swap("orig-ioi", "term-ioi=x;orig-ioi")})),
    ("5.11.3/a", flow(contacts=("north",))),
    ("5.11.3/b", flow({LRF: put("Contact", "<tel:+4315550912>")}, **TO_BGCF)),
    ("5.11.3/b 5.11.2/6b", flow({LRF: put("Contact", "<sip:+4315550911@gw.example;user=phone>"),
                                 BGCF: both(swap("tel:+4315550911", "urn:service:sos"),
                                            put("Route", f"<sip:bgcf.{DOMAIN};lr>",
                                                "<sip:+4315550911@gw.example;user=phone;lr>"))},
                                **TO_BGCF)),
    ("5.11.3/c", flow({WEST: put(PAI, "<tel:+436605550121>")})),
    ("5.11.3/c",
     flow({WEST: lambda message: message.push(PAI, "<sip:+436605550121@example.net>")})),
    ("5.11.3/redirect", flow(attempts=[], final=300)),
    ("5.11.3/6xx", flow(attempts=[("west", 603), ("east", 200)])),
    ("5.11.3/lrf-timeout", flow(lrf=503, attempts=[], final=503)),
    ("5.11.3/next-contact", flow(attempts=[("west", 486)], final=486)),
    ("5.11.3/424", flow({UE: no_location, LRF: by_reference, WEST: add_url},
                        attempts=[("west", 424)], final=424)),
    ("5.12.2/1", flow({LRF: swap("300 Multiple Choices", "302 Moved")})),
    ("5.12.2/1", flow(lrf=404, attempts=[("default", 200)])),
    ("5.12.2/2", flow({LRF: drop("Contact")}, attempts=[("default", 200)])),
    ("5.12.2/3", flow({LRF: drop(VECTOR)})),
    ("5.12.2/3", flow({LRF: swap('orig-ioi="Type 3ims', 'orig-ioi="Type 3other')})),
    ("5.12.2/3", flow({LRF: swap('term-ioi="Type 3', 'term-ioi="Type 1')})),
    ("5.12.2/3", flow({LRF: swap("icid-value=icid1", "icid-value=new")})),
    ("5.12.2/4", flow({LRF: both(TEL[LRF], put(PAI, "<sip:ref@lrf.example.net>"))}, **TO_BGCF)),
    ("5.12.2/5", flow({LRF: both(external, swap("https:", "ftp:"))})),
    ("5.12.2/5", flow({LRF: both(external, swap('access-type="URL"', 'access-type="FTP"'))})),
    ("5.12.2/6", flow({LRF: both(by_reference, swap("https", "ftp"))})),
    ("5.12.2/6", flow({LRF: both(by_value, swap("cid:fix", "cid:other"))})),
    ("5.12.2/6", flow({LRF: both(by_value, swap("application%2Fsdp", "text%2Fplain"))})),
    ("5.12.2/geolocation dangling-cid", flow({LRF: put("Geolocation", "<cid:nothing@lrf>")})),
    ("5.1.6.8.2/from", flow({UE: both(unregistered, put("From", "<sip:me@example.net>;tag=ue"))})),
    ("5.1.6.8.2/request-uri", flow({UE: unregistered}, service="tel:112")),
    ("5.1.6.8.2/to", flow({UE: both(unregistered, put("To", "<tel:112>"))})),
    ("5.1.6.8.2/contact", flow({UE: both(unregistered, put("Contact", "<sip:192.0.2.10>"))})),
    ("5.1.6.8.2/via", flow({UE: both(unregistered, swap(";rport", ""))})),
    ("5.1.6.8.2/route", flow({UE: both(unregistered, drop("Route"))})),
    ("5.1.6.8.2/location", flow({UE: both(unregistered, drop("Geolocation"))})),
    ("5.1.6.8.2/location-routing", flow({UE: both(unregistered, drop("Geolocation-Routing"))})),
    ("5.1.6.8.2/no-location broken-body", flow({UE: both(unregistered, no_fix)})),
    ("5.1.6.8.2/discovery", flow({UE: both(unregistered, discovery, drop("Accept"))})),
    ("5.1.6.8.3/2 5.1.6.8.3/3", flow({UE: swap("INVITE urn:service:sos", "INVITE tel:112")})),
    ("5.1.6.8.4/1 5.1.6.8.4/2",
     flow({UE: swap("INVITE urn:service:sos", "INVITE tel:112")}, **NORMAL)),
    *twins("5 5", both(drop("P-Preferred-Identity"), protected)),
    *twins("7 6", offer_alone, "dangling-cid"),
    *twins("8 7", put("Geolocation-Routing", "no")),
    *twins("9 8", no_fix, "broken-body"),
    *twins("contact 9", both(protected, other_port)),
    *twins("10 10", both(discovery, drop("Recv-Info"))),
    *twins("via via", both(protected, other_via)),
    *twins("route route", drop("Route")),
    ("5.1.6.2/a", flow(before=[register("", tag=";sos")])),
    ("5.1.6.2/b", flow({"REGISTER>pcscf": put("To", "<sip:other@example.net>")}, **EMERGENCY)),
    ("5.1.6.2/b", flow({"REGISTER>pcscf": swap("+436605550121@", "anonymous@")}, **EMERGENCY)),
    ("5.1.6.8.1/380", flow({UE: put("CSeq", "2 INVITE")}, before=[redial], **DIRECT)),
    ("5.1.6.10/2", flow({"UPDATE>pcscf": drop("Geolocation")}, **DIALLED)),
    ("5.1.6.10/3", flow({"UPDATE>pcscf": drop("Geolocation-Routing")}, **DIALLED)),
    ("5.1.6.10/4", flow({"UPDATE>pcscf": no_fix}, **DIALLED)),
    ("5.1.6.10/5", flow({"UPDATE>pcscf": drop("Contact")}, **DIALLED)),
    ("5.1.6.11.2/package", flow({UE: both(ecall, drop("Recv-Info"))})),
    ("5.1.6.11.2/package", flow({UE: both(ecall, put("Accept", "application/sdp"))})),
    ("5.1.6.11.3/1", flow({UE: ecall, "data>pcscf": drop("Info-Package")}, **ECALL)),
    ("5.1.6.11.3/2", flow({UE: ecall, "excuse>pcscf": swap(' reason="unable"', "")}, **ECALL)),
    ("5.1.6.12.3/publish", flow({**ASKABLE, "PUBLISH>pcscf": drop("Event")}, **DISCOVERED)),
    ("5.1.6.12.3/publish", flow({**ASKABLE, "PUBLISH>pcscf": swap("pidf+xml", "xml")},
                                **DISCOVERED)),
    ("5.11.2/release", flow({"BYE>west": put("CSeq", "1 BYE")}, after=[release])),
    ("5.11.4/accept", flow({"SUBSCRIBE<lrf": put("Expires", "90000")}, **WATCHED)),
    ("5.11.4/accept", flow({"SUBSCRIBE<lrf": drop("Expires")}, **WATCHED)),
    ("5.11.4/accept-charging", flow({"SUBSCRIBE<lrf": drop(VECTOR)}, **WATCHED)),
    ("5.11.4/notify", flow({"NOTIFY>lrf": drop("Subscription-State")}, **WATCHED)),
    ("5.11.4/notify", flow({"NOTIFY>lrf": put("Content-Type", "text/xml")}, **WATCHED)),
    ("5.11.5.2/info", flow({**ASKABLE, "INFO>pcscf": swap(DISCOVERY_TYPE, "text/plain")},
                           **DISCOVERED)),
    ("5.11.5.2/cseq", flow({**ASKABLE, "BYE>pcscf": put("CSeq", "1 BYE")}, **DISCOVERED)),
    ("5.11.5.2/cseq-back", flow({**ASKABLE, "BYE<west": put("CSeq", "2 BYE")}, **DISCOVERED)),
    ("5.12.3.1/b", flow({"SUBSCRIBE>ecscf": swap("tag=ue1", "tag=lrf")}, after=[subscribe])),
    ("5.12.3.1/c", flow({"SUBSCRIBE>ecscf": put("Expires", "3600")}, **WATCHED)),
    ("5.12.3.2/b 5.11.4.3/2", flow({"SUBSCRIBE>ecscf": swap("tag=ue1", "tag=x")}, after=[watch])),
    ("5.12.3.2/c", flow({"SUBSCRIBE>ecscf": put("Expires", "3600")}, after=[watch])),
    ("5.12.4.1/early-dialog",
     flow({"183>ecscf": put("To", "<urn:service:sos>")}, after=[push_supl_early])),
    ("5.12.4.2/b", flow({"SUBSCRIBE>ecscf": swap("tag=ue1", "tag=x")}, after=[push_supl])),
    ("5.12.4.2/c", flow({"SUBSCRIBE>ecscf": put("Expires", "60")}, after=[push_supl])),
    ("5.12.4.2/d", flow({"SUBSCRIBE>ecscf": put("Content-Type", "text/plain")}, after=[push_supl])),
    ("5.12.4.2/e",
     flow({"SUBSCRIBE>ecscf": lambda message: replace(message, body="")}, after=[push_supl])),
    ("L.3.1.7.3.2/2",
     flow({UE: both(rlos, swap(f"sip:{'0' * 15};phone-context={DOMAIN}@", "sip:"))})),
    ("L.3.1.7.3.2/12 broken-body", flow({UE: both(rlos, no_fix)})),
    ("5.1.6.11.2/msd", flow({UE: both(ecall, drop("Call-Info"))})),
    ("5.1.6.11.2/msd", flow({UE: both(ecall, swap("\xf0\x10\r", "\xf0\x10" + "\0" * 110 + "\r"))})),
    ("L.3.1.7.3.2/3", flow({UE: both(rlos, put("To", "<tel:0>"))})),
    ("L.3.1.7.3.2/5", flow({UE: both(rlos, drop("Accept-Contact"))})),
    ("L.3.1.7.3.2/6", flow({UE: both(rlos, drop("P-Access-Network-Info"))})),
    ("L.3.1.7.3.2/7", flow({UE: both(rlos, drop("P-Preferred-Identity"))})),
    ("L.3.1.7.3.2/8",
     flow({UE: both(rlos, swap("<sip:192.0.2.10>", "<sip:me@example.net;gr=1>"))})),
    ("L.3.1.7.3.2/8", flow({UE: both(rlos, swap('>";+g.3gpp.icsi-ref', '>";+x'))})),
    ("L.3.1.7.3.2/9", flow({UE: both(rlos, swap(";rport", ""))})),
    ("L.3.1.7.3.2/10", flow({UE: both(rlos, swap("optional", "required"))})),
    ("L.3.1.7.3.2/11", flow({UE: both(rlos, drop("Geolocation-Routing"))})),
    ("L.3.1.7.3.2/route", flow({UE: both(rlos, put("Route", "<sip:a;lr>", "<sip:b;lr>"))})),
]

# Open without a policy; a failure with the first keys; none with the second.
OPEN = [
    ("5.11.1/privacy", flow({UE: private}), "privacy = honour", "privacy = ignore"),
    ("5.11.1/privacy", flow({UE: private, WEST: both(no_location, drop(PAI))}, **DIRECT),
     "privacy = ignore", "privacy = honour"),
    ("5.11.2/8", flow(), "ibcf = sip:ibcf.example.net\nibcf_use = always", ""),
    ("5.11.2/11", flow({PCSCF: drop(PAI)}, **DIRECT), "non_dialable_callback = yes", ""),
    ("5.11.2/12", flow(), "cpc = yes", "cpc = no"),
    ("5.11.5/allow", flow({UE: discovery}), "location_discovery = yes", ""),
    ("5.11.5.3/publish", flow(after=[lambda call: publish(call, "west")]),
     "location_discovery = yes", ""),
    ("5.11.3/d", flow({LRF: external}), "lrf_location = yes", "lrf_location = no"),
    ("5.11.3/e", flow({LRF: by_reference}), "lrf_location = yes", "lrf_location = no"),
    ("5.11.3/e", flow({LRF: by_value}), "lrf_location = yes", "lrf_location = no"),
    ("5.11.3/geolocation", flow({LRF: put("Geolocation", f"<{URL}>")}), "", "lrf_location = no"),
    ("5.11.3/default", flow(attempts=[("west", 486), ("east", 486)], final=486), "", None),
    ("identity-lost", flow({WEST: drop(PAI)}, **DIRECT), "", None),
]

# Failures only with these keys of the E-CSCF and of the LRF.
AGAINST_POLICY = [
    ("5.11.2/session-timer", flow(), "session_expires = 600", ""),
    ("5.11.3/default", flow(contacts=("west",), **FAILOVER), "", ""),
    ("5.11.3/lrf-timeout", flow(lrf=503), "", ""),
    ("5.12.2/4", flow({LRF: drop(PAI)}), "", "references = tel:+431..tel:+439"),
    ("5.11.2/12", flow({WEST: swap("0101>", "0101;cpc=emergency>")}), "cpc = yes\noli = 61", ""),
    ("5.11.3/d", flow({LRF: external, WEST: add_url}), "lrf_location = no", ""),
    ("5.12.2/4", flow({LRF: put(PAI, "<tel:9111761480>")}), "non_dialable_callback = yes", ""),
    ("5.12.2/5", flow(), "", "location = external_body\nlocation_url = https://l.example/{token}"),
    ("5.12.2/6", flow(), "", "location = contact_value"),
]

# Wrong if the capture lacks nothing, which it cannot show.
DOUBTFUL = [
    ("5.11.3/a", flow(attempts=[("east", 200)])),
    ("5.11.3/a", flow(attempts=[("default", 200)])),
    ("5.11.3/lrf-timeout", flow(lrf=None, attempts=[], final=408)),
    ("5.11.4/response", flow({"NOTIFY<ecscf": swap("200 OK", "481 Gone")}, **WATCHED)),
    ("5.11.4.4/2", flow({**ASKABLE, "NOTIFY>lrf": drop(ACCESS)}, **DISCOVERED)),
    ("5.1.6.8.4/9", flow({"REGISTER<ue": put("Contact", '<sip:a>;pub-gruu="sip:a;gr=1"')},
                         **NORMAL)),
    ("5.1.6.8.4/route", flow({"REGISTER<ue": put("Service-Route", "<sip:s;lr>")}, **NORMAL)),
    ("5.1.6.12.2/request", flow({**ASKABLE, "INFO<pcscf": swap("200 OK", "469 Bad")},
                                **DISCOVERED)),
]
