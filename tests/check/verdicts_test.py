"""Every step has a verdict, right calls have no failure, and each planted fault is found."""
import json
import unittest

from captures import PSAPS, Case, exported, failures, played, verdicts
from command import POLICY, needs_directory, run
from episodes import IN_EAST, PAI, move, register
from flows import (AGAINST_POLICY, DIRECT, DOUBTFUL, FAILOVER, LRF, OPEN, PLANTED, RIGHT, UE, WEST,
                   both, by_value, chat, drop, flow, no_location, private, put, right, swap)
from network import HOSTS, psap

STEPS = {line.split()[0] for line in run("steps").stdout.decode().splitlines() if "/" in line}


def doubts(call):
    return {each["id"] for each in call["findings"] if each.get("doubt")}


class Verdicts(Case):
    def test_right_calls_have_no_failure_and_a_policy_leaves_nothing_open(self):
        variants = list(map(right, RIGHT))
        for name, plain, settled in zip(RIGHT, self.calls(variants),
                                        self.calls(variants, *self.policy())):
            with self.subTest(name):
                self.assertEqual(failures(plain) | doubts(plain), set())
                self.assertEqual([each for each in settled["findings"]
                                  if each["verdict"] in ("fail", "depends_on_policy")], [])
                self.assertIn("pass", verdicts(settled, "5.11.2/1A"))

    def test_each_node_has_one_verdict_for_each_step_of_its_role(self):
        findings = self.call(played())["findings"]
        for node, clauses in [("ecscf", "5.11."), ("lrf", "5.12."), ("pcscf", ()), ("west", ()),
                              ("ue", ("5.1.3", "5.1.6.1", "5.1.6.2", "5.1.6.8.1", "5.1.6.8.3"))]:
            self.assertCountEqual([each["id"] for each in findings
                                   if "/" in each["id"] and each["node"][:-5] == HOSTS[node]],
                                  [step for step in STEPS if step.startswith(clauses)], node)

    def test_every_step_passes_in_a_right_call_or_says_why_no_capture_shows_it(self):
        calls = self.calls(list(map(right, RIGHT)), *self.policy("lrf_fallback = selector"))
        calls.append(self.call(played(service="sip:bob@example.net", **DIRECT, attempts=[],
                                      final=403), "--role", "192.0.2.30=ecscf"))
        findings = [each for call in calls for each in call["findings"] if "/" in each["id"]]
        passed = {each["id"] for each in findings if each["verdict"] == "pass"}
        hidden = {each["id"] for each in findings if each["text"].endswith((
            "does not show on the wire.", "is not read.", "too old or inexact.", "is not followed.",
            "void in the standard."))}
        self.assertEqual((STEPS - passed - hidden, passed - STEPS, passed & hidden),
                         (set(), set(), set()))

    def test_each_planted_fault_is_found_and_nothing_else(self):
        calls = self.calls([played(**options) for _, options in PLANTED])
        for row, ((expected, _), call) in enumerate(zip(PLANTED, calls)):
            with self.subTest(expected, row=row):
                self.assertEqual(failures(call), set(expected.split()))

    def test_what_a_missing_message_could_explain_is_a_doubt(self):
        calls = self.calls([played(**options) for _, options in DOUBTFUL], *self.policy())
        for (step, _), call in zip(DOUBTFUL, calls):
            with self.subTest(step):
                self.assertEqual((doubts(call), verdicts(call, step), failures(call)),
                                 ({step}, {"not_seen"}, set()))

    def test_the_registration_tells_which_clause_applies(self):
        def failed(before, *words):
            return failures(self.call(played(edits={UE: put("To", "<tel:112>")}, before=before),
                                      *words))

        normal, emergency = register(""), register(";sos", "second")
        self.assertEqual(failed([normal]), {"5.1.6.8.4/2"})
        self.assertEqual(failed([normal, emergency]), {"5.1.6.8.3/3"})
        self.assertEqual(failed([emergency, normal]), {"5.1.6.8.3/3"})
        self.assertEqual(failed([], "--set", "ue.registration=normal"), {"5.1.6.8.4/2"})
        (unknown,) = (each for each in self.call(played(edits={UE: put("To", "<tel:112>")}))[
            "findings"] if each["verdict"] == "fail")
        self.assertRegex(f"{unknown['id']} {unknown['text']}", "^5.1.6.8.3/3 .* 5.1.6.8.4/2")

    def test_a_registration_may_be_in_any_file_but_must_be_the_callers_and_earlier(self):
        def clauses(registration):
            (call,) = self.report(exported(sent[2:]), exported(registration))["calls"]
            return {each["id"][:9] for each in call["findings"]} & {"5.1.6.8.3", "5.1.6.8.4"}

        sent = played(before=[register("")])
        self.assertEqual(clauses(sent[:2]), {"5.1.6.8.4"})
        self.assertEqual(clauses(each._replace(message=each.message.swap("176148", "176149"))
                                 for each in sent[:2]), {"5.1.6.8.3"})
        self.assertEqual(clauses(each._replace(time_us=each.time_us + 60000000)
                                 for each in sent[:2]), {"5.1.6.8.3"})

    def test_the_librarys_own_ue_has_no_failure(self):
        def made(verb, *settings):
            return json.loads(run("ue", verb, *POLICY, "--json", *(
                word for each in settings for word in ("--set", f"ue.{each}"))).stdout)["message"]

        known = "identity=sip:+436605550121@ims.example.net", "location_discovery=yes"
        for steps, messages in [
                ("L.3.1.7.3.2/2", [made("rlos")]),
                ("5.1.6.8.2/discovery", [made("emergency", *known)]),
                ("5.1.6.2/a 5.1.6.8.3/10", [made(verb, *known, "registration=emergency")
                                            for verb in ("register", "emergency")]),
                ("5.1.6.8.4/10", [made("emergency", *known, "registration=normal")])]:
            (call,) = self.report(*(each.encode() for each in messages),
                                  "--set", "ue.registration=normal")["calls"]
            self.assertEqual((failures(call), [verdicts(call, step) for step in steps.split()]),
                             (set(), [{"pass"}] * len(steps.split())), steps)

    def test_a_380_shows_an_emergency_and_names_the_service_of_the_next_call(self):
        first = right("a 380 before the call")[:2]
        for service, expected in ("fire", ({"pass"}, set())), ("police", ({"not_seen"},
                                                                          {"5.1.6.8.1/380"})):
            _, call = self.report(exported(first + played(
                2, service=f"urn:service:sos.{service}")))["calls"]
            self.assertEqual((verdicts(call, "5.1.6.8.1/380"), doubts(call)), expected)

    def test_a_chat_that_changes_its_psap(self):
        calls = self.report(exported(chat(1, "west") + chat(2, "west") + chat(3, "east")))["calls"]
        self.assertEqual([(verdicts(call, "5.12.2/chat"), doubts(call)) for call in calls], [
            ({"not_seen"}, set()), ({"pass"}, set()),
            ({"not_seen"}, {"5.11.2/chat", "5.12.2/chat"})])

    def test_a_fault_is_found_without_the_request_that_came_before(self):
        sent = played(edits={WEST: drop("Record-Route")})
        self.assertEqual(failures(self.call(sent[2:])), {"5.11.2/9"})

    def test_a_failure_names_its_node_and_frame(self):
        sent = played(**FAILOVER, edits={"ecscf>east": no_location})
        (finding,) = (each for each in self.call(sent)["findings"] if each["verdict"] == "fail")
        self.assertEqual((finding["node"], sent[finding["frame"] - 1].name),
                         ("192.0.2.30:5060", "ecscf>east"))

    def test_a_policy_settles_what_is_open(self):
        for (step, options, against, for_it), call in zip(
                OPEN, self.calls([played(**row[1]) for row in OPEN])):
            with self.subTest(step):
                sent = played(**options)
                self.assertEqual((verdicts(call, step), failures(call)),
                                 ({"depends_on_policy"}, set()))
                self.assertIn(step, failures(self.call(sent, *self.policy(against))))
                if for_it is not None:
                    self.assertEqual(failures(self.call(sent, *self.policy(for_it))), set())

    def test_a_policy_also_holds_the_nodes_to_its_values(self):
        for step, options, ecscf, lrf in AGAINST_POLICY:
            self.assertEqual(failures(self.call(played(**options), *self.policy(ecscf, lrf))),
                             {step})

    def test_one_setting_settles_only_itself(self):
        call = self.call(played(), "--set", "ecscf.cpc=yes")
        self.assertEqual((failures(call), verdicts(call, "5.11.2/8")),
                         ({"5.11.2/12"}, {"depends_on_policy"}))

    def test_a_location_that_is_sent_later(self):
        def moved(edits):
            return played(edits=edits, **DIRECT, after=[move])

        hidden = {UE: private, WEST: both(no_location, drop(PAI))}
        honour = self.policy("privacy = honour")
        self.assertEqual(failures(self.call(moved({}))), set())
        self.assertEqual(failures(self.call(moved({"UPDATE>west": no_location}))),
                         {"location-lost"})
        self.assertEqual(failures(self.call(moved(hidden), *honour)), {"5.11.1/privacy"})
        self.assertEqual(
            failures(self.call(moved({**hidden, "UPDATE>west": no_location}), *honour)), set())

    def test_extensions_are_never_demanded(self):
        source = swap("<cid:fix@ue.example.net>", "<cid:fix@ue.example.net>;loc-src=192.0.2.1")
        for step, options in [
                ("5.11.2/loc-src", flow({UE: source})),
                ("5.11.3/ecall-ack", {**RIGHT["an eCall whose data is acknowledged by a busy PSAP"],
                                      "attempts": [("west", 486), ("east", 200)], "final": None})]:
            call = self.call(played(**options))
            self.assertEqual((verdicts(call, step), failures(call)),
                             ({"depends_on_policy"}, set()), step)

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

    def test_a_later_choice_or_the_default_may_follow_a_call_that_is_not_in_the_capture(self):
        for options in (flow(position="48.2000 16.3650", attempts=[("east", 200)]),
                        flow(attempts=[("default", 200)])):
            call = self.call(played(**options, **DIRECT), *PSAPS, *self.policy())
            self.assertEqual((failures(call), doubts(call)), (set(), {"wrong-psap"}))

    def test_branches_that_count_the_attempts_settle_what_time_leaves_open(self):
        def verdict(ending):
            sent = played(position=IN_EAST, **DIRECT, edits={WEST: swap("bK1x2", f"bK1x2{ending}")})
            slow = sent[:2] + [each._replace(time_us=each.time_us + 50000) for each in sent[2:]]
            return verdicts(self.call(slow, *PSAPS), "wrong-psap")

        self.assertEqual(list(map(verdict, (".ab.0", ".ab.1", ".0", ""))),
                         [{"fail"}, {"not_seen"}, {"not_seen"}, {"not_seen"}])

    def test_a_test_call_must_not_ring_where_only_real_calls_do(self):
        for step, options in ("5.11.2/test-call", DIRECT), ("5.12.2/test", {}):
            test = {"step": step, "service": "urn:service:test.sos", **options}
            self.assertEqual(self.verdict(**test)[0][0], "depends_on_policy")
            self.assertEqual(self.verdict(*self.policy(), **test)[0][0], "fail")
            own = f"test_psap = {psap('west')}"
            self.assertEqual(self.verdict(*self.policy(own, own), **test)[0][0], "pass")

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
