"""The LRF's verbs for PSAPs: HELD, later locations and callback."""
import unittest
from xml.etree import ElementTree

from command import INVITE, POLICY, Case, ask, run, values

HELD = "urn:ietf:params:xml:ns:geopriv:held"
NOW = 1772366400000


def pidf(position, time):
    return ("<presence><tuple><status><geopriv><location-info><Point><pos>"
            f"{position}</pos></Point></location-info></geopriv></status>"
            f"<timestamp>{time}</timestamp></tuple></presence>")


def position_in(body):
    return ElementTree.fromstring(body).findtext(".//{http://www.opengis.net/gml}pos")


class ForPsaps(Case):
    def setUp(self):
        super().setUp()
        self.node = (*POLICY, "--state", self.folder / "state", "--now", NOW,
                     "--set", "lrf.references=tel:+100..tel:+109",
                     "--set", "lrf.location=header_reference",
                     "--set", "lrf.location_url=https://l.example/{token}")
        self.token = ask("lrf", "request", INVITE, *self.node)["location_token"]
        self.empty = self.file("")

    def test_the_next_query_gives_the_newest_location(self):
        for position, time in ("1 1", "2026-03-01T12:00:05Z"), ("2 2", "2026-03-01T12:00:04Z"):
            run("lrf", "locate", "tel:+100", self.file(pidf(position, time)), *self.node)
        for request in self.empty, "", self.file(f"<locationRequest xmlns='{HELD}'/>"):
            body = run("lrf", "held", request, "--token", self.token, *self.node).stdout
            self.assertEqual(position_in(body), "1 1")

    def test_a_query_by_reference_has_the_callback_number(self):
        request = self.file(f"<locationRequest xmlns='{HELD}'><device xmlns='{HELD}:id'>"
                            "<uri>tel:+100</uri></device></locationRequest>")
        answer = ask("lrf", "held", request, *self.node)
        self.assertEqual((answer["status"], answer["content_type"]), (200, "application/held+xml"))
        number = ElementTree.fromstring(answer["body"]).findtext(f".//{{{HELD}:id}}uri")
        self.assertIn(f"<{number}>", INVITE.read_text())

    def test_a_protocol_error_is_an_answer(self):
        answer = ask("lrf", "held", self.empty, "--token", "unheard", *self.node)
        self.assertEqual(answer["status"], 404)
        body = run("lrf", "held", self.file(b"\0<"), "--token", self.token, *self.node).stdout
        self.assertEqual(ElementTree.fromstring(body).get("code"), "xmlError")
        answer = ask("lrf", "held", self.empty, "--token", self.token,
                     "--accept", "application/pidf+xml", *self.node)
        self.assertEqual(answer["content_type"], "application/pidf+xml")
        self.assertIn("no-store", answer["headers"]["Cache-Control"])

    def test_a_location_is_asked_for(self):
        for option, expires in ((), "86400"), (("--once",), "0"):
            message = ask("lrf", "subscribe-location", self.token, *option, *self.node)["message"]
            self.assertEqual(values(message, "Event") + values(message, "Expires"),
                             ["presence", expires])

    def test_a_callback_is_forwarded(self):
        request = self.file("INVITE tel:+100 SIP/2.0\nFrom: <sip:p>;tag=1\nTo: <tel:+100>\n"
                            "Call-ID: back\nCSeq: 1 INVITE\n\n")
        message = ask("lrf", "callback", request, *self.node)["message"]
        self.assertEqual(values(message, "Priority"), ["psap-callback"])

    def test_the_state_starts_private_and_keeps_its_access_and_its_links(self):
        state, kept = self.folder / "state", self.folder / "kept"
        self.assertEqual(state.stat().st_mode & 0o777, 0o600)
        state.rename(kept).chmod(0o640)
        state.symlink_to(kept)
        run("lrf", "release", "tel:+100", *self.node)
        self.assertEqual(kept.stat().st_mode & 0o777, 0o640)
        kept.replace(state)
        self.assertEqual(ask("lrf", "calls", *self.node)["calls"], [])

    def test_mistakes_are_named(self):
        self.refused(2, "no call has", "lrf", "locate", "+101", self.empty, *self.node)
        self.refused(1, "no usable location", "lrf", "locate", "+100", self.empty, *self.node)
        self.refused(2, "no live call", "lrf", "subscribe-location", "+101", *self.node)
        self.refused(1, "reference identifier", "lrf", "callback", INVITE, *self.node)


if __name__ == "__main__":
    unittest.main()
