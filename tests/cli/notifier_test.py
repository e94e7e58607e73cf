"""The E-CSCF's notifier and an LRF, each with a state file, as the command drives them."""
import unittest

from command import INVITE, WITH_LRF, Case, ask, response_to, run, values

NOW = ("--now", "1772366400")
OFFER = ("Recv-Info: g.3gpp.current-location-discovery\r\n"
         "Accept: application/vnd.3gpp.current-location-discovery+xml\r\n")
MOVED = ("<presence xmlns='urn:ietf:params:xml:ns:pidf' entity='pres:a@example.net'"
         " xmlns:gp='urn:ietf:params:xml:ns:pidf:geopriv10' xmlns:gml='http://www.opengis.net/gml'>"
         "<tuple id='t'><status><gp:geopriv><gp:location-info>"
         "<gml:Point srsName='urn:ogc:def:crs:EPSG::4326'><gml:pos>47.25 15.75</gml:pos>"
         "</gml:Point></gp:location-info><gp:usage-rules/></gp:geopriv></status></tuple>"
         "</presence>")
PIDF = "Content-Type: application/pidf+xml\r\n"


def messages(report):
    return [each["message"] for each in (report, *report["further"]) if each["message"]]


def status(report):
    return int(report["message"].split()[1])


class Notifier(Case):
    settings = ()

    def role(self, role, verb, *texts):
        return ask(role, verb, *map(self.file, texts), *WITH_LRF, *NOW, *self.settings,
                   "--state", self.folder / f"{role}.state")

    def subscribe(self, subscribe):
        accepted = self.role("ecscf", "subscribe", subscribe)
        self.assertEqual(status(accepted), 200)
        self.role("lrf", "response", accepted["message"])

    def notify(self):
        """Takes the NOTIFYs that are due to the LRF, and returns whatever else is due."""
        due = messages(self.role("ecscf", "notify"))
        for notify in (each for each in due if each.startswith("NOTIFY")):
            self.role("ecscf", "notify", self.role("lrf", "notify", notify)["message"])
        return [each for each in due if not each.startswith("NOTIFY")]

    def redirect(self, invite, to_lrf):
        redirect = self.role("lrf", "request", to_lrf)["message"]
        for subscribe in messages(self.role("lrf", "subscribe", to_lrf)):
            self.subscribe(subscribe)
        return self.role("ecscf", "response", invite, redirect)

    def answered_call(self):
        invite = INVITE.read_bytes().decode().replace("Supported:", OFFER + "Supported:")
        self.redirect(invite, self.role("ecscf", "request", invite)["message"])
        self.role("ecscf", "response", invite, response_to(invite, 200, "Contact: <sip:d@p>\r\n"))
        self.notify()
        return invite

    def caller_sends(self, invite, method, lines="", body=""):
        return self.role("ecscf", "request", (
            f"{method} sip:d@p SIP/2.0\r\nVia: SIP/2.0/UDP ue;branch=z9hG4bK{method}\r\n"
            f"From: {values(invite, 'From')[0]}\r\nTo: <urn:service:sos>;tag=p\r\n"
            f"Call-ID: {values(invite, 'Call-ID')[0]}\r\nCSeq: 2 {method}\r\n{lines}"
            f"Content-Length: {len(body)}\r\n\r\n{body}"))

    def held_location(self):
        return run("lrf", "held", self.file(
            "<locationRequest xmlns='urn:ietf:params:xml:ns:geopriv:held'>"
            "<device xmlns='urn:ietf:params:xml:ns:geopriv:held:id'><uri>tel:+4315550100</uri>"
            "</device></locationRequest>"), *WITH_LRF, *NOW,
            "--state", self.folder / "lrf.state").stdout.decode()

    def test_a_location_in_an_update_reaches_the_next_query(self):
        self.settings = ("--set", "lrf.location_updates=yes")
        invite = self.answered_call()
        self.subscribe(*messages(self.role("lrf", "poll")))
        self.assertEqual(self.notify(), [])
        self.assertNotIn("47.25 15.75", self.held_location())

        update = self.caller_sends(invite, "UPDATE", PIDF, MOVED)
        self.assertEqual(update["action"], "forward")
        self.notify()
        self.assertIn("47.25 15.75", self.held_location())

    def test_discovery_asks_the_caller_and_its_publish_reaches_the_next_query(self):
        self.settings = ("--set", "lrf.location_updates=yes",
                         "--set", "ecscf.location_discovery=yes")
        invite = self.answered_call()
        self.subscribe(*messages(self.role("lrf", "poll")))
        (info,) = self.notify()
        self.assertTrue(info.startswith("INFO sip:192.0.2.10:5060 "))
        self.assertEqual(values(info, "CSeq"), ["1 INFO"])
        self.assertEqual(values(self.role("ecscf", "discover")["message"], "CSeq"), ["2 INFO"])

        reply = self.caller_sends(invite, "PUBLISH", "Event: presence\r\n" + PIDF, MOVED)
        self.assertEqual((reply["action"], status(reply)), ("reply", 200))
        self.notify()
        self.assertIn("47.25 15.75", self.held_location())

    def test_discover_says_what_it_lacks(self):
        state = ("--state", self.folder / "ecscf.state")
        self.refused(2, "there is no call", "ecscf", "discover", *WITH_LRF, *state)
        self.answered_call()
        self.refused(2, "ecscf.location_discovery", "ecscf", "discover", *WITH_LRF, *NOW, *state)

    def test_a_call_keeps_its_reference_when_its_spiral_through_the_eatf_fails(self):
        self.settings = ("--set", "ecscf.eatf=sip:eatf.ims.example.net",
                         "--set", "ecscf.eatf_return_uri=sip:back@ecscf.ims.example.net")
        outer = INVITE.read_bytes().decode()
        self.assertEqual(self.role("ecscf", "request", outer)["next_hop"], "eatf")
        inner = outer.replace("<sip:ecscf.", "<sip:back@ecscf.").replace(
            "Via:", "Via: SIP/2.0/UDP eatf.ims.example.net;branch=z9hG4bKeatf\r\nVia:", 1)
        self.redirect(inner, self.role("ecscf", "request", inner)["message"])
        self.notify()
        busy = self.role("ecscf", "response", inner, response_to(inner, 486))
        self.assertEqual(status(busy), 486)

        again = self.role("ecscf", "response", outer, response_to(outer, 486))
        self.assertEqual(again["next_hop"], "lrf")
        reference = self.redirect(outer, again["message"])["reference"]
        self.role("ecscf", "response", outer, response_to(outer, 200, "Contact: <sip:d@p>\r\n"))
        self.notify()
        self.assertEqual([(call["reference"], call["state"])
                          for call in self.role("lrf", "calls")["calls"]],
                         [(reference, "confirmed")])

        self.caller_sends(outer, "BYE")
        self.notify()
        self.assertEqual(self.role("lrf", "calls")["calls"], [])


if __name__ == "__main__":
    unittest.main()
