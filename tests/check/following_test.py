"""A call is followed through copies, B2BUAs and spirals, and its nodes known by what they do."""
import unittest
from dataclasses import replace

from captures import Case, exported, failures, played, verdicts
from network import DOMAIN, HOSTS, Call

B2BUA = "198.51.100.77"


def roles(call):
    return [hop["to_role"] for hop in call["hops"]]


def behind_b2bua(sent, number, edit=lambda message: message, source=HOSTS["west"]):
    """The PSAP's address turns out to be a B2BUA, which calls a desk in the PSTN."""
    last = next(each for each in sent if each.name == "ecscf>west")
    invite = (replace(last.message, start="INVITE tel:+4315550911 SIP/2.0")
              .without("Route", "Record-Route")
              .set("Via", f"SIP/2.0/UDP {source};branch=z9hG4bKb{number}")
              .set("To", "<tel:+4315550911>")
              .set("Call-ID", f"b2bua-{number}").set("CSeq", "7 INVITE"))
    return last._replace(time_us=last.time_us + 9000, source=source, destination=B2BUA,
                         message=edit(invite))


def through_eatf(as_b2bua, edits=None):
    call = Call(edits=edits or {})
    vector = call.vector(f'orig-ioi="Type 3{DOMAIN}"')
    there = call.send("ecscf>eatf", "ecscf", "eatf", call.dial().push("Via", call.via("ecscf"))
                      .set("Route", "<sip:anchor.example.net;lr>", f"<sip:back@ecscf.{DOMAIN};lr>")
                      .set("P-Charging-Vector", vector))
    if as_b2bua:
        there = there.without("Via").set("Call-ID", "anchored@ue.example.net")
    call.received = call.send("eatf>ecscf", "eatf", "ecscf",
                              there.pop("Route").push("Via", call.via("eatf")))
    call.attempt("west", None)
    return call.sent


class Following(Case):
    def test_each_hop_with_what_it_carries_and_what_changed(self):
        call = self.call(played())
        self.assertEqual(roles(call), ["P-CSCF", "E-CSCF", "LRF", "PSAP"])
        self.assertEqual((call["service"], call["outcome"], call["ringing_ms"]),
                         ("urn:service:sos", 200, 133.3))
        last = call["hops"][-1]
        self.assertEqual(
            [last[name]
             for name in ("from", "to", "frame", "identities", "parts", "delay_ms", "status")],
            ["192.0.2.30:5060", "198.51.100.1:5060", 6, ["tel:+4315550101"],
             ["application/sdp", "application/pidf+xml"], 41.3, 200])
        self.assertEqual([last["locations"][0][name]
                          for name in ("shape", "lat", "lon", "radius_m")],
                         ["circle", 48.19, 16.33, 400])
        self.assertEqual(sorted(each.split(":")[0] for each in last["changes"]), [
            "+ P-Asserted-Identity", "+ Record-Route", "+ Route", "- P-Asserted-Identity",
            "- P-Charging-Function-Addresses", "- P-Charging-Vector", "- Route"])

    def test_retransmissions_and_copies_are_counted_and_merged(self):
        sent = played()
        again = [each._replace(time_us=each.time_us + 500000) for each in sent[:2]]
        mirrored = [each._replace(time_us=each.time_us - 10, source="203.0.113.1") for each in sent
                    if each.message.start.startswith("INVITE")]
        report = self.report(exported(sorted(sent + again + mirrored,
                                             key=lambda each: each.time_us)))
        (call,) = report["calls"]
        self.assertEqual(report["messages"], len(sent) + 6)
        self.assertEqual([(hop["from"][:-5], hop["retransmissions"]) for hop in call["hops"]],
                         [(HOSTS["ue"], 1), (HOSTS["pcscf"], 1), (HOSTS["ecscf"], 0),
                          (HOSTS["ecscf"], 0)])

    def test_probes_whose_files_come_in_any_order_and_whose_clocks_differ(self):
        sent = played()
        late = [each._replace(time_us=each.time_us + 3000000) for each in sent
                if HOSTS["ue"] in each[2:4]]
        (call,) = self.report(exported(each for each in sent if HOSTS["ue"] not in each[2:4]),
                              exported(late))["calls"]
        self.assertEqual((sorted(roles(call)), call["outcome"], failures(call)),
                         (["E-CSCF", "LRF", "P-CSCF", "PSAP"], 200, set()))

    def test_each_call_is_followed_across_a_b2bua_and_no_other(self):
        first, second = played(1), played(2)
        second = [each._replace(time_us=each.time_us - 46990000) for each in second]
        lossy = behind_b2bua(second, 2, lambda message: replace(
            message.without("Geolocation", "Content-Type"), body=""))
        stranger = behind_b2bua(first, 3, source="203.0.113.5")
        report = self.report(exported([lossy, stranger]),
                             exported([*first, *second, behind_b2bua(first, 1)]))
        self.assertEqual([(call["call_ids"], failures(call)) for call in report["calls"]],
                         [(["call-1@ue.example.net", "b2bua-1"], set()),
                          (["call-2@ue.example.net", "b2bua-2"], {"location-lost"})])

    def test_a_b2bua_with_two_addresses_is_known_by_a_strong_clue(self):
        sent = played()
        leg = behind_b2bua(sent, 1, lambda message: message.set("X-CID", "call-1@ue.example.net"),
                           "203.0.113.5")
        self.assertEqual(len(self.call([*sent, leg])["call_ids"]), 2)

    def test_calls_from_one_template_stay_apart(self):
        sent = [each._replace(message=each.message.set("Call-ID", str(number)),
                              time_us=each.time_us + 100 * number)
                for number in range(20) for each in played()]
        self.assertEqual([len(call["hops"]) for call in self.report(exported(sent))["calls"]],
                         [4] * 20)

    def test_the_spiral_through_an_eatf(self):
        for as_b2bua in False, True:
            sent = through_eatf(as_b2bua)
            call = self.call(sent)
            self.assertEqual((roles(call), len(call["call_ids"]), failures(call),
                              verdicts(call, "5.11.2/1")),
                             (["P-CSCF", "E-CSCF", "EATF", "E-CSCF", "PSAP"], 1 + as_b2bua, set(),
                              {"pass"}))
            self.assertEqual([failures(call) for call in self.calls(
                [sent[:gone] + sent[gone + 1:] for gone in range(len(sent))])], [set()] * len(sent))
        for edit in (lambda message: message.swap("orig-ioi", "term-ioi"),
                     lambda message: message.set("Route", "<sip:eatf.example.net;lr>")):
            self.assertEqual(failures(self.call(through_eatf(False, {"ecscf>eatf": edit}))),
                             {"5.11.2/1"})

    def test_roles_come_from_behaviour_and_not_from_names(self):
        def nameless(sent):
            return [each._replace(message=replace(each.message, fields=tuple(
                (name, value.replace("ecscf.", "a.").replace("lrf.", "b.").replace("psap.", "c."))
                for name, value in each.message.fields))) for each in sent]

        self.assertEqual(roles(self.call(nameless(played()))), ["P-CSCF", "E-CSCF", "LRF", "PSAP"])
        self.assertEqual(roles(self.call(nameless(played(lrf=False)[:3]))),
                         ["P-CSCF", "E-CSCF", "PSAP"])

        # Alone, this call shows only a proxy. Another call shows what that is.
        unedited = nameless(played(1, lrf=False, edits={
            "ecscf>west": lambda message: message.set("P-Charging-Vector",
                                                      "icid-value=icid1")})[:3])
        self.assertEqual(roles(self.call(unedited)), [None] * 3)
        self.assertEqual(failures(self.call(unedited, "--role", "192.0.2.30:5060=E-CSCF")),
                         {"5.11.2/2"})
        calls = self.report(exported(unedited + nameless(played(2))))["calls"]
        self.assertEqual(list(map(failures, calls)), [{"5.11.2/2"}, set()])

    def test_the_user_can_deny_a_role(self):
        call = self.call(played(lrf=False), "--role", "192.0.2.30=other", "--role",
                         "192.0.2.10=other")
        self.assertEqual([each for each in call["findings"] if "/" in each["id"]], [])

    def test_a_psap_that_redirects_is_no_lrf(self):
        moved = {"west>ecscf": lambda message: message.set("Contact",
                                                           "<sip:east@psap.example.net>")}
        call = self.call(played(lrf=False, attempts=[("west", 302), ("east", 200)], edits=moved))
        self.assertEqual((roles(call), failures(call)),
                         (["P-CSCF", "E-CSCF", "PSAP", "PSAP"], set()))

    def test_numbers_test_calls_and_other_calls(self):
        def services(uri, *words):
            return [call["service"]
                    for call in self.report(exported(played(service=uri)), *words)["calls"]]

        self.assertEqual(services("sip:911@example.net;user=phone"), ["urn:service:sos"])
        self.assertEqual(services("urn:service:test.sos.fire"), ["urn:service:test.sos.fire"])
        self.assertEqual(services("tel:122"), [])
        self.assertEqual(services("tel:122", "--set",
                                  "network.emergency_numbers=122=urn:service:sos.fire"),
                         ["urn:service:sos.fire"])

    def test_a_call_without_end_is_cut_off_with_a_warning(self):
        sent = played()
        report = self.report(exported(sent + [sent[-1]._replace(
            message=sent[-1].message.swap("ACK", "INFO").set("CSeq", f"{number} INFO"))
                                              for number in range(2100)]))
        self.assertEqual(report["warnings"], ["call 1: only its first 2000 messages were used"])


if __name__ == "__main__":
    unittest.main()
