"""The E-CSCF's verbs for health, tokens, lookups, chats and the record of a call."""
import unittest

from command import INVITE, POLICY, WITH_LRF, Case, ask, response_to, run, values

NOW = 1772366400000
REQUEST = INVITE.read_bytes().decode()
HEAD = ("{} {} SIP/2.0\r\nVia: SIP/2.0/UDP p;branch=z9hG4bK{}\r\n"
        "From: <sip:alice@example.net>;tag=a\r\n"
        "To: <urn:service:sos>{}\r\nCall-ID: one\r\nCSeq: {} {}\r\n{}\r\n")


def initial(lines="", method="INVITE", branch="1"):
    return HEAD.format(method, "urn:service:sos", branch, "", 1, method, lines)


def bye(lines=""):
    return HEAD.format("BYE", "sip:desk@psap.example", "9", ";tag=p", 2, "BYE", lines)


class Ecscf(Case):
    def ecscf(self, *words, at=0, policy=POLICY):
        return ask("ecscf", *words, *policy, "--state", self.folder / "state", "--now", NOW + at)

    def test_a_dead_lrf_is_remembered_probed_and_taken_back(self):
        self.ecscf("request", INVITE, "--health", policy=WITH_LRF)
        self.ecscf("timeout", INVITE, policy=WITH_LRF)
        self.assertEqual([(peer["uri"], peer["down"]) for peer in self.ecscf("health")["peers"]],
                         [("sip:lrf.ims.example.net", True)])
        self.assertEqual(self.ecscf("request", self.file(initial()), policy=WITH_LRF)["next_hop"],
                         "psap")

        probe = self.ecscf("probe", at=5000, policy=WITH_LRF)
        self.assertTrue(probe["message"].startswith("OPTIONS sip:lrf.ims.example.net "))
        self.ecscf("probe", self.file(response_to(probe["message"], 200)), at=5001)
        self.assertEqual(self.ecscf("health")["peers"], [])

    def test_without_being_asked_to_it_remembers_nothing(self):
        self.ecscf("request", INVITE, policy=WITH_LRF)
        self.ecscf("timeout", INVITE, policy=WITH_LRF)
        self.assertEqual(self.ecscf("request", self.file(initial()), policy=WITH_LRF)["next_hop"],
                         "lrf")

    def test_a_psap_is_diverted_until_that_is_undone(self):
        default = self.ecscf("request", INVITE)["psap"]
        self.ecscf("divert", default, "sip:other@psap.example")
        self.ecscf("health", default, "down")
        self.assertEqual(run("ecscf", "health", *POLICY, "--state", self.folder / "state", "--now",
                             NOW).stdout,
                         f"{default}  down  diverted to sip:other@psap.example\n".encode())
        self.assertEqual(self.ecscf("stateless", INVITE)["psap"], "sip:other@psap.example")
        self.ecscf("divert", default)
        self.assertEqual(self.ecscf("request", INVITE)["psap"], default)

        state = (*POLICY, "--state", self.folder / "state")
        self.refused(2, "is not diverted", "ecscf", "divert", default, *state)
        self.refused(2, "usage", "ecscf", "health", default, "sideways", *state)
        self.refused(2, "give --state", "ecscf", "health", *POLICY)

    def test_a_token_serves_a_dialog_without_state(self):
        keyed = (*POLICY, "--set", "ecscf.privacy=honour", "--token-key",
                 self.file("sixteen bytes, or more"))
        private = self.file(initial("Privacy: user\r\n"))
        sent = ask("ecscf", "stateless", private, *keyed)["message"]
        own = values(sent, "Record-Route")[0]
        self.assertNotIn("alice",
                         ask("ecscf", "request", self.file(bye(f"Route: {own}\r\n")),
                             *keyed)["message"])
        self.assertIn(" 403 ", ask("ecscf", "request", self.file(bye()), *keyed)["message"])
        busy = ask("ecscf", "stray", self.file(response_to(sent, 486)), *keyed,
                   "--dialog-token", own.split("emc=")[1].rstrip(">"))
        self.assertEqual(values(busy["message"], "From"), ["<sip:alice@example.net>;tag=a"])
        self.refused(2, "at least 16 bytes", "ecscf", "request", INVITE, *POLICY, "--token-key",
                     self.file("short"))

    def test_a_forked_copy_is_a_call_of_its_own_and_a_repetition_is_none(self):
        first, copy = self.file(initial()), self.file(initial(branch="2"))
        self.ecscf("request", first)
        self.ecscf("request", copy)
        self.ecscf("response", first, self.file(response_to(initial(), 200)), at=700)
        self.assertEqual(self.ecscf("request", first)["action"], "none")
        self.assertEqual(self.ecscf("stray", self.file(response_to(initial(), 200)))["action"],
                         "relay")
        self.ecscf("request", self.file(bye()), at=900)

        calls = self.ecscf("calls")["calls"]
        self.assertEqual([(call["state"], call["outcome"], call["settled_ms"]) for call in calls],
                         [("trying", "pending", None), ("terminated", "answered", NOW + 700)])
        self.assertNotEqual(calls[0]["id"], calls[1]["id"])
        self.assertEqual([(each["hop"], each["end"],
                           each["status"]) for each in calls[1]["attempts"]],
                         [("psap", "answered", 200)])
        self.assertIn(b"one  urn:service:sos  answered  -\n  1 answered ",
                      run("ecscf", "calls", *POLICY, "--state", self.folder / "state").stdout)

    def test_a_chat_stays_with_its_psap(self):
        chat = ("Call-Info: <urn:emergency:uid:callid:1:app.example>"
                ";purpose=EmergencyCallData.CallId\r\n")
        first = self.ecscf("request", self.file(initial(chat, "MESSAGE")))["psap"]
        later = self.ecscf("request", self.file(initial(chat, "MESSAGE", "2")),
                           "--set", "ecscf.default_psap=sip:other@psap.example")
        self.assertEqual(later["psap"], first)

    def test_lookups_are_asked_for_and_answered_from_files(self):
        url = "https://lis.example/?id=1"
        request = self.file(initial(f"Geolocation: <{url}>\r\nGeolocation-Routing: yes\r\n"))
        words = ("ecscf", "request", request, *POLICY, "--set", "lookup.location_hosts=lis.example",
                 "--set", "lookup.lost_servers=http://lost.example")
        pidf = REQUEST[REQUEST.index("<?xml"):REQUEST.index("</presence>") + len("</presence>")]
        held = ("--held-answer", f"{url}={self.file(pidf)}")
        mapping = self.file("<findServiceResponse xmlns='urn:ietf:params:xml:ns:lost1'>"
                            "<mapping expires='NO-CACHE'><uri>sip:mapped@psap.example</uri>"
                            "</mapping></findServiceResponse>")

        self.assertEqual(ask(*words)["action"], "forward")
        self.assertIn(f"=> fetch by held from {url} within 1000 ms",
                      run(*words, "--fetch").stderr.decode())
        self.assertEqual(ask(*words, "--held-answer", f"{url}=")["evidence"], "default")
        self.assertIn("by lost from http://lost.example", run(*words, *held).stderr.decode())
        self.assertEqual(ask(*words, *held, "--lost-answer",
                             f"http://lost.example={mapping}")["psap"],
                         "sip:mapped@psap.example")
        self.refused(2, "expected URL=FILE", *words, "--lost-answer", "http://lost.example")

    def test_only_takes_a_list_and_one_step_after_another_keeps_the_icid(self):
        request = self.file(initial())
        both = self.ecscf("request", request, "--only", "5.11.2/1B,5.11.2/9")["message"]
        self.assertEqual([len(values(both, name)) for name in ("P-Charging-Vector", "Record-Route",
                                                               "Route")],
                         [1, 1, 0])
        self.ecscf("request", self.file(both), "--only", "5.11.2/2")
        ringing = self.ecscf("response", request, self.file(response_to(initial(), 180)))["message"]
        self.assertEqual(values(ringing, "P-Charging-Vector")[0],
                         values(both, "P-Charging-Vector")[0].split(";")[0])


if __name__ == "__main__":
    unittest.main()
