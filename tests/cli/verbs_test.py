"""Each verb, with files and state as a user has them."""
import base64
import concurrent.futures
import unittest

from command import (DATA, INVITE, POLICY, WITH_LRF, Case, ask, needs_directory, response_to, run,
                     values)

REQUEST = INVITE.read_bytes().decode()
MAP = ("--psaps", DATA / "psaps.geojson", "--psaps", DATA / "psaps.csv")


class Verbs(Case):
    def test_standard_output_is_the_message_alone(self):
        done = run("ecscf", "request", "-", *POLICY, "--changes", stdin=INVITE.read_bytes())
        result = ask("ecscf", "request", INVITE, *POLICY)
        self.assertEqual(done.stdout.decode(), result["message"])
        self.assertIn(b"applied 5.11.2/9", done.stderr)
        self.assertIn(b"- P-Charging-Vector", done.stderr)
        self.assertNotIn(b"\033", done.stderr)
        self.assertEqual((result["action"], result["next_hop"], result["timeout_ms"]),
                         ("forward", "psap", 4000))
        listed = [line.split("\t")[0] for line in run("steps").stdout.decode().splitlines()]
        self.assertLess({step["id"] for step in result["steps"]}, set(listed))
        self.assertEqual(listed, [step["id"] for step in ask("steps")["steps"]])

    def test_a_403_is_a_result(self):
        request = self.file(REQUEST.replace("service:sos S", "x:y S"))
        result = ask("ecscf", "request", request, *POLICY)
        self.assertEqual((result["action"], result["next_hop"], result["timeout_ms"]),
                         ("reply", None, None))

    def test_one_step_alone(self):
        message = ask("ecscf", "request", INVITE, *POLICY, "--only", "5.11.2/1A")["message"]
        self.assertEqual(message, REQUEST.replace("Route: <sip:ecscf.ims.example.net;lr>\r\n", ""))

    def test_a_response_needs_no_state(self):
        redirect = self.file(response_to(REQUEST, 300, "Contact: <sip:a@p>\r\n"))
        self.assertEqual(ask("ecscf", "response", INVITE, redirect, *WITH_LRF)["psap"], "sip:a@p")
        for verb in ("timeout", "unreachable"):
            self.assertEqual(ask("ecscf", verb, INVITE, *WITH_LRF)["evidence"], "default")

    @needs_directory
    def test_the_directory_ranks_by_evidence(self):
        facts = ask("inspect", INVITE, *MAP)
        self.assertEqual([uri[4:8] for uri in facts["psaps"]], ["west", "east"])
        self.assertEqual(facts["evidence"], "geodetic")
        self.assertIn(b"% of the area", run("inspect", INVITE, *MAP).stdout)
        forbidden = self.file(REQUEST.replace("Routing: yes", "Routing: no"))
        self.assertEqual(ask("inspect", forbidden, *MAP)["evidence"], "cell")
        self.assertEqual(ask("lrf", "request", forbidden, *POLICY, *MAP)["evidence"], "cell")
        self.refused(1, ":2:", "inspect", INVITE, "--psaps", self.file("uri,mcc\nsip:a@b,x\n"))

    def test_a_whole_call_through_one_state_file(self):
        options = (*WITH_LRF, "--state", self.folder / "state", "--source", "lrf.ims.example.net")

        def step(role, verb, *messages):
            return ask(role, verb, *map(self.file, messages), *options)

        to_lrf = step("ecscf", "request", REQUEST)["message"]
        redirect = step("lrf", "request", to_lrf)
        subscribe = step("lrf", "subscribe", to_lrf)["message"]
        step("lrf", "response", step("ecscf", "subscribe", subscribe)["message"])
        onward = step("ecscf", "response", REQUEST, redirect["message"])["message"]
        self.assertEqual(values(onward, "P-Asserted-Identity"), ["<tel:+4315550100>"])
        step("ecscf", "response", REQUEST, response_to(onward, 200, "Contact: <sip:desk@p>\r\n"))
        notify = step("ecscf", "notify")["message"]
        step("ecscf", "notify", step("lrf", "notify", notify)["message"])
        (call,) = ask("lrf", "calls", "+4315550100", *options)["calls"]
        self.assertEqual(call["state"], "confirmed")
        self.assertIn("48.200000", call["location"])

        byes = step("ecscf", "release")
        self.assertEqual([bye["next_hop_uri"] for bye in (byes, *byes["further"])],
                         ["sip:pcscf.ims.example.net;lr", "sip:desk@p"])
        freed = step("lrf", "notify", step("ecscf", "notify")["message"])
        self.assertEqual(freed["reference"], redirect["reference"])
        self.assertEqual(run("lrf", "calls", *options).stdout, b"")

    def test_runs_that_share_a_pool_never_share_a_reference(self):
        options = (*POLICY, "--state", self.folder / "pool")

        def reference(number):
            request = REQUEST.replace("5d41402abc4b", str(number)).encode()
            return ask("lrf", "request", "-", *options, stdin=request)["reference"]

        with concurrent.futures.ThreadPoolExecutor(8) as pool:
            self.assertEqual(len(set(pool.map(reference, range(16)))), 16)
        run("lrf", "release", "tel:+4315550103", *options)
        self.assertEqual(len(run("lrf", "calls", *options).stdout.splitlines()), 15)
        run("lrf", "poll", *options, "--now", 200000000000000)
        self.assertEqual(ask("lrf", "calls", *options), {"calls": []})

    def test_damaged_state_is_refused_and_kept(self):
        state = self.folder / "state"
        run("lrf", "request", INVITE, *POLICY, "--state", state)
        damaged = state.read_bytes()[:-1]
        state.write_bytes(damaged)
        self.refused(1, "cut short", "lrf", "request", INVITE, *POLICY, "--state", state)
        self.assertEqual(state.read_bytes(), damaged)

    def test_all_dialogs_at_each_ecscf(self):
        options = (*POLICY, "--set", "lrf.ecscfs=sip:a,sip:b", "--state", self.folder / "state")
        first = ask("lrf", "subscribe", *options)
        self.assertEqual([each["next_hop_uri"] for each in (first, *first["further"])],
                         ["sip:a", "sip:b"])
        self.assertEqual(ask("lrf", "subscribe", *options)["action"], "none")
        run("lrf", "unsubscribe", *options)
        self.assertEqual(ask("lrf", "subscribe", *options)["action"], "forward")

    def test_supl_is_carried_unchanged(self):
        options = (*POLICY, "--set", "lrf.supl_event=supl")
        for size in (256, 255, 254):
            init = bytes(range(size))
            for verb in ("supl-message", "supl-subscribe"):
                result = ask("lrf", verb, INVITE, self.file(init), *options)
                self.assertTrue(base64.b64decode(result["message_base64"], validate=True)
                                .endswith(b"\r\n\r\n" + init))
        self.assertIn(b"SIP/2.0 183", run("lrf", "supl-progress", INVITE, *options).stdout)
        self.refused(2, "lrf.supl_event", "lrf", "supl-message", INVITE, INVITE, *POLICY)

    def test_the_ue(self):
        rlos = ask("ue", "rlos", *POLICY, "--sdp", self.file(" \nv=0\ns=mine\n"))["message"]
        self.assertIn("v=0\r\ns=mine\r\n", rlos)
        invite = run("ue", "emergency", "urn:service:sos.fire", *POLICY).stdout
        facts = ask("inspect", "-", stdin=invite)
        self.assertEqual((facts["service"], facts["locations"][0]["radius_m"]),
                         ("urn:service:sos.fire", 400))
        ringing = response_to(invite.decode(), 180).replace(";keep", ";keep=30;received=192.0.2.99")
        path = self.file(ringing)
        self.assertEqual(ask("ue", "response", path, *POLICY)["keepalive"]["max_ms"], 30000)
        self.assertIn(b"P-Access-Network-Info", run("ue", "outgoing", path, *POLICY).stdout)
        refusal = self.file("SIP/2.0 403 No\nCSeq: 1 REGISTER\n\n")
        self.refused(2, "S-CSCF", "ue", "rlos", *POLICY, "--register-response", refusal)

    def test_mistakes_are_named(self):
        self.refused(2, "unknown verb", "ecscf", "frobnicate")
        self.refused(2, "usage: emcsip ecscf response REQUEST RESPONSE",
                     "ecscf", "response", INVITE)
        self.refused(2, "network.domain is required", "ecscf", "request", INVITE)
        self.refused(2, "ecscf.nope", "ecscf", "request", INVITE, *POLICY, "--set", "ecscf.nope=1")
        self.refused(2, "expected a response", "ecscf", "response", INVITE, INVITE, *POLICY)
        self.refused(2, "no such step", "ecscf", "request", INVITE, *POLICY, "--only", "x")
        self.refused(1, "absent: No such file", "inspect", self.folder / "absent")
        self.refused(1, ":3: not a SIP message", "inspect", self.file("\n\nDear sir,\n"))
        self.refused(1, ":2: not well-formed", "inspect", self.file("<presence>\n</x>"))
        self.refused(1, "256 KiB", "inspect", "/dev/zero")


if __name__ == "__main__":
    unittest.main()
