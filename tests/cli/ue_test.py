"""The verbs of the registered UE and of the vehicle."""
import base64
import unittest

from command import POLICY, Case, ask, response_to, run, values

REGISTERED = (*POLICY, "--set", "ue.registration=normal", "--set", "ue.identity=sip:a@home.example",
              "--set", "ue.gruu=sip:a@home.example;gr=1")
DISCOVERY = "g.3gpp.current-location-discovery"


def bits(*fields):
    text = "".join(f"{value:0{width}b}" for value, width in fields)
    text += "0" * (-len(text) % 8)
    return int(text, 2).to_bytes(len(text) // 8, "big")


def msd():
    """Version 3, by the layout of EN 15722: automatic, trusted, an M1 at 48.2, 16.35."""
    inner = bits((0, 4), (1, 8), (0b101, 3), (0, 6), (0, 102), (0, 8), (0, 32),
                 (2**31 + 173520000, 32), (2**31 + 58860000, 32), (255, 8), *[(512, 10)] * 4)
    return bytes([3, len(inner)]) + inner


class Ue(Case):
    def test_a_registered_call_and_its_register(self):
        invite = ask("ue", "emergency", *REGISTERED)["message"]
        self.assertEqual(values(invite, "P-Preferred-Identity"), ["<sip:a@home.example>"])
        self.assertIn("<sip:a@home.example;gr=1>", values(invite, "Contact")[0])
        self.assertIn(";sos>", values(ask("ue", "register", *REGISTERED)["message"], "Contact")[0])

    def test_a_380_gives_advice(self):
        refusal = self.file(
            "SIP/2.0 380 X\nCSeq: 1 INVITE\nP-Asserted-Identity: <sip:p.example;lr>\n"
            "Content-Type: application/3gpp-ims+xml\n\n<ims-3gpp version='1'><alternative-service>"
            "<type>emergency</type><reason>Use CS</reason></alternative-service></ims-3gpp>")
        words = ("ue", "response", refusal, *REGISTERED, "--set", "ue.path=sip:p.example;lr")
        self.assertEqual(ask(*words)["advice"]["next"], "select_domain")
        self.assertEqual(ask(*words, "--cs")["advice"]["next"], "cs")
        self.assertIn("next: cs; reason: Use CS", run(*words, "--cs").stderr.decode())

    def test_an_ecall_has_the_msd_of_the_file(self):
        result = ask("ue", "emergency", "--msd", self.file(msd()), *POLICY)
        invite = base64.b64decode(result["message_base64"])
        self.assertTrue(invite.startswith(b"INVITE urn:service:sos.ecall.automatic "))
        self.assertIn(msd(), invite)
        self.refused(1, "file", "ue", "emergency", "--msd", self.file(msd()[:9]), *POLICY)

    def test_within_the_dialog(self):
        settings = (*REGISTERED, "--set", "ue.location_discovery=yes", "--set", "ue.position=1,2")
        invite = ask("ue", "emergency", *settings)["message"]
        answer = response_to(invite, 200, "Contact: <sip:desk@p>\r\n")
        dialog = ("--request", self.file(invite), "--response", self.file(answer), *settings)
        self.assertEqual(values(ask("ue", "update", *dialog, "--cseq", 4)["message"], "CSeq"),
                         ["5 UPDATE"])
        info = self.file(
            f"INFO sip:a SIP/2.0\nVia: SIP/2.0/UDP p\nFrom: {values(answer, 'To')[0]}\n"
            f"To: {values(invite, 'From')[0]}\nCall-ID: {values(invite, 'Call-ID')[0]}\n"
            f"CSeq: 9 INFO\nInfo-Package: {DISCOVERY}\n"
            "Content-Type: application/vnd.3gpp.current-location-discovery+xml\n\n"
            "<requestForLocationInformation><oneShot/></requestForLocationInformation>")
        sent = run("ue", "info", info, *dialog).stdout.decode()
        self.assertRegex(sent, r"(?s)^SIP/2.0 200 .*PUBLISH sip:desk@p .*<gml:pos>1 2<")
        self.refused(2, "--request", "ue", "update", *settings)
        self.refused(2, "--cseq", "ue", "update", *dialog, "--cseq", "x")


if __name__ == "__main__":
    unittest.main()
