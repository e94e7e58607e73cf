"""Right calls have no failure, whatever is missing from them; and each planted fault is found."""
import unittest
from dataclasses import replace
from urllib.parse import quote

from captures import PSAPS, Case, exported, failures, is_sanitized, played, verdicts
from command import needs_directory, run
from network import DOMAIN, HOSTS, SDP, Call, Message, Sent, multipart, psap

VECTOR, PAI = "P-Charging-Vector", "P-Asserted-Identity"
IN_EAST = "48.1900 16.4000"
URL = "https://lrf.example.net/l/1"
UE, PCSCF, ECSCF, LRF = "ue>pcscf", "pcscf>ecscf", "ecscf>lrf", "lrf>ecscf"
WEST, BGCF, IBCF, ANSWER = "ecscf>west", "ecscf>bgcf", "ecscf>ibcf", "200>pcscf"
RLOS = "urn%3Aurn-7%3A3gpp-service.ims.icsi.rlos"
MSD_TYPE = "application/EmergencyCallData.eCall.MSD"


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
rlos = both(put("P-Preferred-Identity", f"<sip:35209900-176148-0@{DOMAIN}>"),
            put("P-Preferred-Service", "urn:urn-7:3gpp-service.ims.icsi.rlos"),
            put("Accept-Contact", f'*;+g.3gpp.icsi-ref="{RLOS}"'),
            swap('176148-0>"', f'176148-0>";+g.3gpp.icsi-ref="{RLOS}"'))
ecall = both(put("Call-Info", "<cid:msd@ue>;purpose=EmergencyCallData.eCall.MSD"), swap(
    "--part--",
    f"--part\r\nContent-Type: {MSD_TYPE}\r\nContent-ID: <msd@ue>\r\n\r\n" + bytes.fromhex(
        "0324101A01C614A2873C52ABA870010010089AF166285C59A4C86408FE29C16C01054010F010"
    ).decode("latin-1") + "\r\n--part--"))


def add_url(message):
    return message.set("Geolocation", *message.all("Geolocation"), f"<{URL}>")


def flow(edits=None, **options):
    return {"edits": edits or {}, **options}


DIRECT = {"lrf": False}
TO_BGCF = {"attempts": [("west", 200, "bgcf")]}
TO_IBCF = {"attempts": [("west", 200, "ibcf")]}
FAILOVER = {"attempts": [("west", 503), ("east", 200)]}
TEL = {LRF: put("Contact", "<tel:+4315550911>")}

RIGHT = {
    "through an LRF": flow(),
    "without one": flow(**DIRECT),
    "to the PSTN": flow(TEL, **TO_BGCF),
    "through an IBCF": flow(**TO_IBCF),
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
    "RLOS": flow({UE: rlos}),
    "an eCall": flow({UE: ecall}, service="urn:service:sos.ecall.manual", contacts=("ecall",),
                     attempts=[("ecall", 200, "ibcf")]),
}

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
    ("5.11.2/1A", flow({WEST: put("Route", f"<{psap('west')};lr>", f"<sip:ecscf.{DOMAIN};lr>")})),
    ("5.11.2/1B",
     flow({PCSCF: drop(VECTOR), ECSCF: swap("icid-value=", "x="), LRF: swap("icid-value=", "x=")})),
    ("5.11.2/access-charging", flow({PCSCF: swap(";orig-ioi", ";pdngw=192.0.2.9;orig-ioi")})),
    ("5.11.2/2", flow({WEST: put(VECTOR, "icid-value=icid1")})),
    ("5.11.2/2", flow({WEST: put(VECTOR, 'icid-value=icid1;orig-ioi="Type 3ims.example.net"')})),
    ("5.11.2/2",
     flow({WEST: put(VECTOR, "icid-value=icid1;orig-ioi=visited.example.net")}, **DIRECT)),
    ("5.11.2/2", flow({**TEL, BGCF: drop(VECTOR)}, **TO_BGCF)),
    ("5.11.2/3", flow({WEST: put("P-Charging-Function-Addresses", "ccf=192.0.2.99")})),
    ("5.11.2/3", flow({IBCF: drop("P-Charging-Function-Addresses")}, **TO_IBCF)),
    ("5.11.2/4",
     flow({IBCF: swap(f"orig-ioi={DOMAIN}", "orig-ioi=visited.example.net")}, **TO_IBCF)),
    ("5.11.2/4", flow({IBCF: swap("orig-ioi", "term-ioi=x;orig-ioi")}, **TO_IBCF)),
    ("5.11.2/4", flow({BGCF: swap(f";orig-ioi={DOMAIN}", "")}, **DIRECT, **TO_BGCF)),
    ("5.11.2/6a", flow({WEST: drop("Route")}, **DIRECT)),
    ("5.11.2/6a", flow({WEST: swap("net;lr>", "net;lr?Subject=x>")}, **DIRECT)),
    ("5.11.2/6a 5.11.3/a",
     flow({WEST: both(drop("Route"), swap("INVITE urn:service:sos", f"INVITE {psap('west')}"))})),
    ("5.11.2/6b", flow({**TEL, BGCF: swap("optional", "required")}, **TO_BGCF)),
    ("5.11.2/6b",
     flow({BGCF: swap("INVITE tel:+4315550911", "INVITE urn:service:sos")}, **DIRECT, **TO_BGCF)),
    ("5.11.2/9", flow({WEST: lambda message: message.pop("Record-Route")})),
    ("5.11.2/session-timer",
     flow({UE: put("Session-Expires", "600"), WEST: put("Session-Expires", "1800")})),
    ("5.11.2/response-timer",
     flow({UE: put("Supported", "timer"), WEST: put("Session-Expires", "1800")})),
    ("5.11.2/response-identity", flow({ANSWER: drop(PAI)})),
    ("5.11.2/response-identity", flow({"180>pcscf": put(PAI, "<tel:+4315550911>")})),
    ("5.11.2/response-identity", flow({ANSWER: put("P-Preferred-Identity", "<sip:desk@psap>")})),
    ("5.11.2/response-ioi", flow({ANSWER: drop(VECTOR)})),
    ("5.11.2/response-ioi", flow({ANSWER: swap("orig-ioi=visited", "orig-ioi=other")})),
    ("5.11.2/term-ioi", flow({"200>ecscf": put(VECTOR, "icid-value=icid1;term-ioi=far.example"),
                              ANSWER: swap(f"term-ioi={DOMAIN}", "term-ioi=far.example")},
                             **TO_IBCF)),
    ("5.11.2/recognise", flow(**DIRECT, attempts=[], final=403)),
    ("5.11.3/1", flow({ECSCF: put(VECTOR, "icid-value=icid1")})),
    ("5.11.3/1", flow({ECSCF: swap("orig-ioi", "term-ioi=x;orig-ioi")})),
    ("5.11.3/a", flow(contacts=("north",))),
    ("5.11.3/b", flow({LRF: put("Contact", "<tel:+4315550912>")}, **TO_BGCF)),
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
    ("5.12.2/4", flow({LRF: both(TEL[LRF], put(PAI, "<sip:ref@lrf.example.net>"))}, **TO_BGCF)),
    ("5.12.2/5", flow({LRF: both(external, swap("https:", "ftp:"))})),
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
    ("5.1.6.8.3/2 5.1.6.8.3/3", flow({UE: swap("INVITE urn:service:sos", "INVITE tel:112")})),
    ("5.1.6.8.3/5",
     flow({UE: both(drop("P-Preferred-Identity"), put("Security-Verify", "ipsec-3gpp"))})),
    ("5.1.6.8.3/7 dangling-cid", flow({UE: offer_alone})),
    ("5.1.6.8.3/8", flow({UE: put("Geolocation-Routing", "no")})),
    ("5.1.6.11.2/msd", flow({UE: both(ecall, drop("Call-Info"))})),
    ("L.3.1.7.3.2/3", flow({UE: both(rlos, put("To", "<tel:0>"))})),
    ("L.3.1.7.3.2/5", flow({UE: both(rlos, drop("Accept-Contact"))})),
    ("L.3.1.7.3.2/6", flow({UE: both(rlos, drop("P-Access-Network-Info"))})),
    ("L.3.1.7.3.2/7", flow({UE: both(rlos, drop("P-Preferred-Identity"))})),
    ("L.3.1.7.3.2/8",
     flow({UE: both(rlos, swap("<sip:192.0.2.10>", "<sip:me@example.net;gr=1>"))})),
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
    ("5.11.3/a", flow(attempts=[("east", 503), ("west", 200)],
                      edits={LRF: put("Contact", f"<{psap('west')}>;q=0.5",
                                      f"<{psap('east')}>;q=0.9")}),
     "contact_order = received", "contact_order = q"),
    ("5.11.3/d", flow({LRF: external}), "lrf_location = yes", "lrf_location = no"),
    ("5.11.3/e", flow({LRF: by_reference}), "lrf_location = yes", "lrf_location = no"),
    ("5.11.3/e", flow({LRF: by_value}), "lrf_location = yes", "lrf_location = no"),
    ("5.11.3/geolocation", flow({LRF: put("Geolocation", f"<{URL}>")}), "", "lrf_location = no"),
    ("5.11.3/default", flow(attempts=[("west", 486), ("east", 486)], final=486), "", None),
    ("identity-lost", flow({WEST: drop(PAI)}, **DIRECT), "", None),
]


def renumbered(sent, number):
    """The same call under another Call-ID."""
    return [each._replace(message=each.message.set("Call-ID", f"variant-{number}"))
            for each in sent]


def subscription(subscribe=None, accept=None, notify=None):
    def sent(index, source, destination, message, edit):
        return Sent("", call[-1].time_us + index, HOSTS[source], HOSTS[destination],
                    (edit or (lambda same: same))(message))

    def request(method, node, *fields):
        return Message(f"{method} sip:{DOMAIN} SIP/2.0", (
            ("Via", f"SIP/2.0/UDP {HOSTS[node]};branch=z9hG4bK{method}"),
            ("From", "<sip:a@b>;tag=1"),
            ("To", "<sip:c@d>"), ("Call-ID", "watch"), ("CSeq", f"1 {method}"),
            ("Event", 'dialog;call-id="call-1@ue.example.net";to-tag=ue1'),
            (VECTOR, 'icid-value=s;orig-ioi="Type 3a"'), *fields))

    call = played()
    first = request("SUBSCRIBE", "lrf", ("Expires", "86400"))
    answer = first.response(200, "e").set("Expires", "600").set(
        VECTOR, 'icid-value=s;orig-ioi="Type 3a";term-ioi="Type 3b"')
    second = request("NOTIFY", "ecscf", ("Subscription-State", "active"))
    return call + [sent(1, "lrf", "ecscf", first, subscribe),
                   sent(2, "ecscf", "lrf", answer, accept),
                   sent(3, "ecscf", "lrf", second, notify),
                   sent(4, "lrf", "ecscf", second.response(200, "l"), None)]


class Verdicts(Case):
    def assert_no_failures(self, variants, *words):
        names = list(variants)[::7 if is_sanitized else 1]
        sent = [each for number,
                name in enumerate(names) for each in renumbered(variants[name], number)]
        calls = self.report(exported(sent), *words)["calls"]
        self.assertGreater(len(calls), len(names) * 0.6)
        self.assertEqual({names[int(call["call_ids"][0][8:])]: failures(call)
                          for call in calls if failures(call)}, {})

    def test_right_calls_have_no_failure_and_a_policy_leaves_nothing_open(self):
        for name, options in RIGHT.items():
            with self.subTest(name):
                self.assertEqual(failures(self.call(played(**options))), set())
                call = self.call(played(**options), *self.policy())
                self.assertEqual([each for each in call["findings"]
                                  if each["verdict"] in ("fail", "depends_on_policy")], [])
                self.assertEqual(verdicts(call, "5.11.2/9"), {"pass"})

    def missing(self):
        for name, options in RIGHT.items():
            sent = played(**options)
            for gone in range(len(sent)):
                yield (name, sent[gone].name), sent[:gone] + sent[gone + 1:]
                yield (name, "from", gone), sent[gone:]
                yield (name, "until", gone), sent[:gone + 1]
            for node, host in HOSTS.items():
                yield (name, "to", node), [each for each in sent if each.destination != host]
                yield (name, "of", node), [each for each in sent if each.source != host]
                if node != "ecscf":
                    yield (name, node), [each for each in sent if host not in each[2:4]]

    def test_a_missing_message_is_never_a_failure(self):
        self.assert_no_failures(dict(self.missing()))

    @needs_directory
    def test_nor_is_it_with_a_policy_and_a_directory(self):
        self.assert_no_failures(dict(self.missing()), *self.policy(), *PSAPS)

    def test_a_cut_message_is_never_a_failure(self):
        sent = played(**FAILOVER, edits={LRF: by_reference})[:12]
        calls = [each for length in range(280, 1500, 20) for each in renumbered(sent, length)]
        for name in UE, PCSCF, ECSCF, LRF, WEST, "180>pcscf":
            report = self.report(exported(calls, lambda each: each.name == name and int(
                each.message.all("Call-ID")[0][8:]) or None))
            self.assertEqual([failures(call) for call in report["calls"] if failures(call)], [],
                             name)
            self.assertIn("cut short", report["warnings"][-1])

    def test_each_planted_fault_is_found_and_nothing_else(self):
        ids = set()
        for row, (expected, options) in enumerate(PLANTED):
            with self.subTest(expected, row=row):
                call = self.call(played(**options))
                self.assertEqual(failures(call), set(expected.split()))
                ids.update(each["id"] for each in call["findings"] if "/" in each["id"])
        self.assertEqual(ids - set(run("steps").stdout.decode().split()), set())

    def test_a_failure_names_its_node_and_frame(self):
        sent = played(**FAILOVER, edits={"ecscf>east": no_location})
        (finding,) = (each for each in self.call(sent)["findings"] if each["verdict"] == "fail")
        self.assertEqual((finding["node"], sent[finding["frame"] - 1].name),
                         ("192.0.2.30:5060", "ecscf>east"))

    def test_a_policy_settles_what_is_open(self):
        for step, options, against, for_it in OPEN:
            with self.subTest(step):
                sent = played(**options)
                self.assertEqual(verdicts(self.call(sent), step), {"depends_on_policy"})
                self.assertEqual(failures(self.call(sent)), set())
                self.assertIn(step, failures(self.call(sent, *self.policy(against))))
                if for_it is not None:
                    self.assertEqual(failures(self.call(sent, *self.policy(for_it))), set())

    def test_a_policy_also_holds_the_nodes_to_its_values(self):
        for step, options, ecscf, lrf in [
                ("5.11.2/session-timer", flow(), "session_expires = 600", ""),
                ("5.11.3/default", flow(contacts=("west",), **FAILOVER), "", ""),
                ("5.11.3/lrf-timeout", flow(lrf=503), "", ""),
                ("5.12.2/4", flow({LRF: drop(PAI)}), "", "references = tel:+431..tel:+439"),
                ("5.12.2/6", flow(), "", "location = contact_value")]:
            self.assertEqual(failures(self.call(played(**options), *self.policy(ecscf, lrf))),
                             {step})

    def test_one_setting_settles_only_itself(self):
        call = self.call(played(), "--set", "ecscf.cpc=yes")
        self.assertEqual((failures(call), verdicts(call, "5.11.2/8")),
                         ({"5.11.2/12"}, {"depends_on_policy"}))

    def test_subscriptions(self):
        call = self.call(subscription())
        self.assertEqual((call["call_ids"], failures(call)), (["call-1@ue.example.net"], set()))
        for step in "5.12.3.1/a", "5.12.3.1/notify", "5.11.4/notify-charging":
            self.assertEqual(verdicts(call, step), {"pass"})
        for step, edit in [("5.12.3.1/b", {"subscribe": swap("to-tag=ue1", "to-tag=lrf")}),
                           ("5.12.3.1/c", {"subscribe": put("Expires", "3600")}),
                           ("5.11.4/accept", {"accept": put("Expires", "90000")}),
                           ("5.11.4/accept-charging", {"accept": drop(VECTOR)}),
                           ("5.11.4/notify", {"notify": drop("Subscription-State")})]:
            self.assertEqual(failures(self.call(subscription(**edit))), {step})

    def test_a_location_that_is_sent_later(self):
        def moved(edits):
            call = Call(edits={"UPDATE>pcscf": lambda message: replace(
                message.set("Geolocation", "<cid:fix@ue.example.net>")
                .set("Content-Type", "multipart/mixed;boundary=part"), body=multipart(IN_EAST)),
                **edits})
            call.dial()
            call.attempt("west")
            call.pass_along("UPDATE", 2, 5000)
            return call.sent

        hidden = {UE: private, WEST: both(no_location, drop(PAI))}
        honour = self.policy("privacy = honour")
        self.assertEqual(failures(self.call(moved({}))), set())
        self.assertEqual(failures(self.call(moved({"UPDATE>west": no_location}))),
                         {"location-lost"})
        self.assertEqual(failures(self.call(moved(hidden), *honour)), {"5.11.1/privacy"})
        self.assertEqual(
            failures(self.call(moved({**hidden, "UPDATE>west": no_location}), *honour)), set())

    def test_extensions_are_noticed_and_never_demanded(self):
        source = swap("<cid:fix@ue.example.net>", "<cid:fix@ue.example.net>;loc-src=192.0.2.1")
        ack = (
            '<EmergencyCallData.Control xmlns="urn:ietf:params:xml:ns:EmergencyCallData:control">'
            '<ack received="true" ref="msd@ue"/></EmergencyCallData.Control>')
        busy = {UE: ecall, "west>ecscf": lambda message: replace(
            message.set("Content-Type", "application/EmergencyCallData.Control+xml"), body=ack)}
        for step, verdict, options in [
                ("5.11.2/loc-src", "depends_on_policy", flow({UE: source})),
                ("5.11.2/fe-identifier", "pass",
                 flow({ECSCF: swap(";orig-ioi", ';fe-identifier="fe-addr=e";orig-ioi')})),
                ("5.11.3/ecall-ack", "pass", flow(busy, attempts=[("west", 486)], final=486)),
                ("5.11.3/ecall-ack", "depends_on_policy",
                 flow(busy, attempts=[("west", 486), ("east", 200)]))]:
            call = self.call(played(**options))
            self.assertEqual((verdicts(call, step), failures(call)), ({verdict}, set()), step)

    def test_a_reference_that_two_live_calls_hold(self):
        same = {LRF: put(PAI, "<tel:+4315550100>")}
        first, second = played(1, edits=same), played(2, edits=same)
        for ends_s, expected in (60, {"5.12.2/4"}), (20, set()):
            bye = first[-1]._replace(time_us=first[0].time_us + ends_s * 1000000,
                                     message=first[-1].message.swap("ACK", "BYE"))
            calls = self.report(exported([*first, bye, *second]))["calls"]
            self.assertEqual(list(map(failures, calls)), [set(), expected])

    def test_a_named_ecscf_must_refuse_other_calls(self):
        other = {"service": "sip:bob@example.net", **DIRECT}
        role = "--role", "192.0.2.30=ecscf"
        self.assertEqual(self.report(exported(played(**other)))["calls"], [])
        self.assertEqual(failures(self.call(played(**other), *role)), {"5.11.2/reject"})
        refused = self.call(played(**other, attempts=[], final=403), *role)
        self.assertEqual(verdicts(refused, "5.11.2/reject"), {"pass"})

    def test_the_time_to_ringing(self):
        slow = self.call(played(attempts=[("west", None), ("east", None), ("default", 200)]))
        self.assertEqual(verdicts(slow, "time-to-ringing"), {"depends_on_policy"})
        self.assertAlmostEqual(slow["ringing_ms"], 8136.3)


@needs_directory
class Directory(Case):
    def verdict(self, *words, step="wrong-psap", **options):
        return [(each["verdict"], each["node"][:-5]) for each in
                self.call(played(**options), *PSAPS, *words)["findings"] if each["id"] == step]

    def test_whoever_chose_the_psap_is_judged(self):
        self.assertEqual(self.verdict(), [("pass", HOSTS["lrf"])])
        self.assertEqual(self.verdict(position=IN_EAST), [("fail", HOSTS["lrf"])])
        self.assertEqual(self.verdict(position=IN_EAST, **DIRECT), [("fail", HOSTS["ecscf"])])
        self.assertEqual(self.verdict("--role", "192.0.2.30=other", position=IN_EAST, **DIRECT),
                         [("fail", HOSTS["ecscf"])])

    def test_other_right_choices(self):
        self.assertEqual(self.verdict(position="48.2000 16.3705", **DIRECT),
                         [("pass", HOSTS["ecscf"])])
        self.assertEqual(self.verdict(**DIRECT, **FAILOVER), [("pass", HOSTS["ecscf"])])
        self.assertEqual(self.verdict(position=IN_EAST, edits={LRF: by_value}),
                         [("pass", HOSTS["lrf"])])
        self.assertEqual(self.verdict(position=IN_EAST, **DIRECT, edits={WEST: swap(
            psap("west"), "sip:esrp.example.org")}), [("not_seen", HOSTS["ecscf"])])

    def test_routing_on_a_location_without_permission(self):
        def gate(edit, *words):
            return self.verdict(*words, step="5.11.2/5A", **DIRECT, edits={UE: edit})[0][0]

        self.assertEqual(gate(put("Geolocation-Routing", "no"), *self.policy()), "fail")
        self.assertEqual(gate(drop("Geolocation-Routing")), "depends_on_policy")
        self.assertEqual(gate(drop("Geolocation-Routing"), *self.policy()), "fail")
        self.assertEqual(gate(drop("Geolocation-Routing"), *self.policy(
            network_keys="geolocation_routing = absent_allows")), "pass")


if __name__ == "__main__":
    unittest.main()
