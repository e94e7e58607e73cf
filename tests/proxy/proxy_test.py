"""The example proxy over loopback, with its own timers, between peers that are plain sockets."""
import os
import pathlib
import re
import socket
import subprocess
import time
import unittest

SAMPLE = pathlib.Path(os.environ["EMCSIP_SOURCE"]) / "examples/data/invite.sip"


def values(message, name):
    head = message.split("\r\n\r\n")[0]
    return [value.strip() for value in re.findall(rf"(?im)^{name}:(.*)$", head)]


class Peer:
    def __init__(self, case, user):
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        case.addCleanup(self.socket.close)
        self.case, self.user, self.seen = case, user, set()
        self.at = "127.0.0.1:%d" % self.socket.getsockname()[1]
        self.uri = f"sip:{user}@{self.at}"

    def send(self, text):
        self.socket.sendto(text.encode(), ("127.0.0.1", self.case.port))

    def next(self, wait_s):
        """Passes over a 100, and over a request that is only repeated."""
        self.socket.settimeout(wait_s)
        while True:
            try:
                text = self.socket.recv(65536).decode()
            except TimeoutError:
                return None
            if not text.startswith("SIP/2.0 100") and text not in self.seen:
                if not text.startswith("SIP/2.0"):
                    self.seen.add(text)
                return text

    def expect(self, start):
        text = self.next(20) or "nothing"
        self.case.assertTrue(text.startswith(start), f"{self.user} got {text}, not {start}")
        return text

    def answer(self, request, status, lines=""):
        head = "".join(f"{name}: {value}\r\n" for name in
                       ("Via", "Record-Route", "From", "Call-ID", "CSeq")
                       for value in values(request, name))
        to = values(request, "To")[0]
        tag = "" if "tag=" in to else f";tag={self.user}"
        self.send(f"SIP/2.0 {status} X\r\n{head}To: {to}{tag}\r\n{lines}Content-Length: 0\r\n\r\n")

    def pick_up(self, invite):
        self.answer(invite, 200, f"Contact: <{self.uri}>\r\nP-Asserted-Identity: <sip:desk@p>\r\n")


class Proxy(unittest.TestCase):
    def setUp(self):
        self.caller, self.lrf, self.first, self.second, self.default = (
            Peer(self, user) for user in ("caller", "lrf", "first", "second", "default"))
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as free:
            free.bind(("127.0.0.1", 0))
            self.port = free.getsockname()[1]
        self.uri = f"sip:127.0.0.1:{self.port}"
        self.proxy = subprocess.Popen(
            [os.environ["EMCSIP_PROXY"], "127.0.0.1", str(self.port), "network.domain=example.net",
             f"ecscf.uri={self.uri}", f"ecscf.lrf={self.lrf.uri}",
             f"ecscf.default_psap={self.default.uri}"], stderr=subprocess.PIPE, text=True)
        self.addCleanup(self.stop)
        self.assertIn("Listening", self.proxy.stderr.readline())
        self.body = SAMPLE.read_bytes().decode().split("\r\n\r\n", 1)[1]
        kind = values(SAMPLE.read_bytes().decode(), "Content-Type")[0]
        self.invite = self.request(
            "INVITE", "urn:service:sos", "<urn:service:sos>", 1,
            f"Contact: <{self.caller.uri}>\r\nP-Asserted-Identity: <tel:+436601234567>\r\n"
            f"Content-Type: {kind}\r\n", self.body)

    def stop(self):
        self.proxy.terminate()
        errors = self.proxy.communicate(timeout=20)[1]
        self.assertEqual(self.proxy.returncode, 0, errors)

    def request(self, method, uri, to, cseq, lines="", body="", branch="1", hops=70):
        return (f"{method} {uri} SIP/2.0\r\n"
                f"Via: SIP/2.0/UDP {self.caller.at};branch=z9hG4bK{branch}\r\n"
                f"Max-Forwards: {hops}\r\nRoute: <{self.uri};lr>\r\nFrom: <sip:a@b>;tag=c\r\n"
                f"To: {to}\r\nCall-ID: one\r\nCSeq: {cseq} {method}\r\n{lines}"
                f"Content-Length: {len(body.encode())}\r\n\r\n{body}")

    def redirect(self):
        self.caller.send(self.invite)
        self.lrf.answer(self.lrf.expect("INVITE urn:service:sos"), 300,
                        f"Contact: <{self.first.uri}>, <{self.second.uri}>\r\n"
                        "P-Asserted-Identity: <tel:+4315550001>\r\n")
        self.lrf.expect("ACK")
        return self.first.expect("INVITE urn:service:sos")

    def test_a_300_leads_to_the_psap_and_the_call_runs_to_its_end(self):
        invite = self.redirect()
        self.assertEqual(values(invite, "P-Asserted-Identity"), ["<tel:+4315550001>"])
        self.assertEqual(values(invite, "Route"), [f"<{self.first.uri};lr>"])
        self.assertEqual(values(invite, "Record-Route"), [f"<{self.uri};lr>"])
        self.assertEqual((len(values(invite, "Via")), values(invite, "Max-Forwards")), (2, ["69"]))
        self.assertIn(re.search(r"(?s)<presence.*</presence>", self.body)[0], invite)

        self.first.answer(invite, 180)
        self.assertEqual(len(values(self.caller.expect("SIP/2.0 180"), "Via")), 1)
        self.first.pick_up(invite)
        to = values(self.caller.expect("SIP/2.0 200"), "To")[0]
        self.caller.send(self.request("ACK", self.first.uri, to, 1, branch="2"))
        self.assertEqual(values(self.first.expect("ACK"), "Route"), [])
        self.caller.send(self.request("BYE", self.first.uri, to, 2, branch="3"))
        self.first.answer(self.first.expect("BYE"), 200)
        self.assertEqual(values(self.caller.expect("SIP/2.0 200"), "CSeq"), ["2 BYE"])

    def test_a_refusal_and_a_silence_each_lead_to_the_next_psap(self):
        self.first.answer(self.redirect(), 503)
        self.first.expect("ACK")
        late = self.second.expect("INVITE")
        started = time.monotonic()
        invite = self.default.expect("INVITE")
        self.assertGreater(time.monotonic() - started, 3)
        self.assertEqual(values(invite, "Record-Route"), [f"<{self.uri};lr>"])
        self.default.pick_up(invite)
        self.assertIn("tag=default", self.caller.expect("SIP/2.0 200"))
        self.second.answer(late, 100)
        self.second.expect("CANCEL")

    def test_a_repeated_invite_starts_no_second_call(self):
        invite = self.redirect()
        self.caller.send(self.invite)
        self.first.pick_up(invite)
        self.caller.expect("SIP/2.0 200")
        self.caller.send(self.invite)
        self.first.pick_up(invite)
        again = self.caller.expect("SIP/2.0 200")
        self.assertNotIn("desk", again)
        self.assertEqual(len(values(again, "Via")), 1)
        for peer in self.lrf, self.first, self.second, self.default:
            self.assertIsNone(peer.next(0.1), peer.user)

    def test_a_cancel_ends_the_search(self):
        invite = self.redirect()
        self.first.answer(invite, 180)
        self.caller.expect("SIP/2.0 180")
        self.caller.send(self.request("CANCEL", "urn:service:sos", "<urn:service:sos>", 1))
        self.caller.expect("SIP/2.0 200")
        self.first.answer(self.first.expect("CANCEL"), 200)
        self.first.answer(invite, 487)
        self.caller.expect("SIP/2.0 487")
        self.assertIsNone(self.second.next(0.1))

    def test_a_next_hop_that_cannot_be_sent_to_costs_no_wait(self):
        self.caller.send(self.invite)
        self.lrf.answer(self.lrf.expect("INVITE"), 300, "Contact: <sip:p@psap.invalid>\r\n")
        self.assertIsNotNone(self.default.next(3))

    def test_other_requests_are_refused(self):
        self.caller.send("no SIP at all")
        for status, request in (
                (403, self.request("MESSAGE", "sip:bob@b", "<sip:bob@b>", 1, branch="a")),
                (481, self.request("BYE", self.first.uri, "<sip:a@b>;tag=x", 2, branch="b")),
                (483, self.request("MESSAGE", "urn:service:sos", "<sip:a@b>", 3, "", "", "c", 0))):
            self.caller.send(request)
            self.caller.expect(f"SIP/2.0 {status}")
        self.assertIsNone(self.first.next(0.1))


if __name__ == "__main__":
    unittest.main()
