"""Whatever is missing from a right call, or cut off it, no failure appears."""
import itertools
import random
import re
import unittest

from captures import PSAPS, Case, apart, exported, has_directory, is_sanitized, played
from command import needs_directory
from flows import ECSCF, FAILOVER, LRF, PCSCF, RIGHT, UE, WEST, by_reference, right


def transaction(each):
    """The request on one hop, with its responses and the ACK for a refusal."""
    return each.message.all("Via")[0]


def losses(sent, chance=None):
    """Sets of messages that go missing together."""
    def where(test):
        return frozenset(index for index, each in enumerate(sent) if test(each))

    hops = {key: where(lambda each: transaction(each) == key) for key in map(transaction, sent)}
    attempts = [hops[transaction(each)] for each in sent if each.name.startswith("ecscf>")]
    yield from hops.values()
    for count in range(2, len(attempts) + 1):
        yield from itertools.starmap(frozenset.union, itertools.combinations(attempts, count))
    for host in sorted({each.destination for each in sent}):
        yield where(lambda each: each.source == host)
        yield where(lambda each: each.destination == host)
        yield where(lambda each: host in each[2:4])
    for index in range(len(sent)):
        yield frozenset([index])
        yield frozenset(range(index))
        yield frozenset(range(index + 1, len(sent)))
    for attempt in attempts if chance else ():
        yield attempt | where(lambda each: not each.name.startswith(("ecscf>", "pcscf>")))
        for share in 0.2, 0.5:
            yield attempt | where(lambda each: chance.random() < share)


def hurried(sent):
    """As on one machine, where a whole attempt takes a fraction of a millisecond."""
    return [each._replace(time_us=sent[0].time_us + (each.time_us - sent[0].time_us) // 100)
            for each in sent]


def variants():
    """Many right calls are alike but for their end, and what is left of them is played once."""
    chance, seen = random.Random(1), {}
    calls = [(name, right(name), chance) for name in RIGHT]
    calls += [(f"{name}, hurried", hurried(sent), None) for name, sent, _ in calls
              if any(each.name == "ack>west" for each in sent) or "LRF" in name]
    for name, sent, dice in calls:
        marks = list(map(hash, sent))
        for lost in losses(sent, dice):
            key = tuple(mark for index, mark in enumerate(marks) if index not in lost)
            if key not in seen:
                seen[key] = (name, [sent[index].name for index in sorted(lost)],
                             [each for index, each in enumerate(sent) if index not in lost])
    return list(seen.values())[::9 if is_sanitized else 1]


class Absence(Case):
    @classmethod
    def setUpClass(cls):
        cls.variants = variants()
        cls.capture = apart(sent for *_, sent in cls.variants)

    def assert_no_failure(self, *words):
        done = self.run_check(self.capture, *words)
        output = done.stdout.decode()
        found = re.findall(r"(?m)^ {6}(?!perhaps)(\S+) at \D*(\d+)\.(\d+)\.(\d+)\.(.*)", output)
        self.assertEqual([(self.variants[(int(a) - 10) * 900 + int(b) * 90 + int(c) - 10][:2],
                           step, text) for step, a, b, c, text in found], [])
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertGreater(output.count("\nok "), 0.9 * len(self.variants))

    def test_no_missing_message_hop_or_attempt_is_a_failure(self):
        self.assert_no_failure(*PSAPS * has_directory)

    @needs_directory
    def test_nor_is_it_with_a_policy(self):
        self.assert_no_failure(*self.policy(), *PSAPS)

    def test_a_cut_message_is_never_a_failure(self):
        sent = played(**FAILOVER, edits={LRF: by_reference})[:12]
        calls = [each._replace(message=each.message.set("Call-ID", f"{length} {name}"))
                 for name in (UE, PCSCF, ECSCF, LRF, WEST, "180>pcscf")
                 for length in range(280, 1500, 140 if is_sanitized else 20) for each in sent]

        def cut(each):
            length, name = each.message.all("Call-ID")[0].split()
            return int(length) if name == each.name else None

        done = self.run_check(exported(calls, cut))
        self.assertEqual(done.returncode, 0, done.stdout.decode())
        self.assertIn(b"cut short", done.stderr)


if __name__ == "__main__":
    unittest.main()
