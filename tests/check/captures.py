"""What the tests of emcsip check share: made-up calls, and the forms in which they are captured."""
import functools
import json
import os
import shutil
import socket
import struct
import subprocess
import sys
import unittest
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
sys.path += [str(TOP / "tests/cli"), str(TOP / "examples/cli/check/sample")]

import command  # noqa: E402
import network  # noqa: E402

PSAPS = ("--psaps", command.DATA / "psaps.geojson")
SAMPLE = TOP / "examples/cli/check/sample/calls.pcap"

needs_tshark = unittest.skipUnless(shutil.which("tshark"), "tshark is not installed")
is_sanitized = os.environ["EMCSIP_SANITIZED"] == "true"
has_directory = os.environ["EMCSIP_DIRECTORY"] == "true"


def played(number=1, lrf=300, attempts=(("west", 200),), final=None, before=(), after=(),
           **options):
    """With lrf=False, no LRF is asked. `final` is the E-CSCF's own last word. `before` and `after`
    are functions that send more."""
    call = network.Call(number, **{"position": "48.1900 16.3300", **options})
    for episode in before:
        episode(call)
    received = call.dial()
    if final:
        call.send("100>pcscf", "ecscf", "pcscf", received.response(100, ""))
    if lrf is not False:
        call.ask_lrf(lrf)
    for attempt in attempts:
        call.attempt(*attempt)
    if final:
        call.give_up(final)
    for episode in after:
        episode(call)
    return call.sent


def exported(sent, cut=None):
    """Wireshark's exported PDUs, which need no tshark."""
    def record(each):
        tags = [(12, b"sip\0"), (20, socket.inet_aton(each.source)),
                (21, socket.inet_aton(each.destination)),
                *((tag, struct.pack("!I", value)) for tag,
                  value in ((24, 3), (25, 5060), (26, 5060))),
                (0, b"")]
        return (b"".join(struct.pack("!HH", tag, len(value)) + value for tag, value in tags)
                + bytes(each.message)[:cut(each) if cut else None])

    return network.pcap(((each.time_us, record(each)) for each in sent), 252)


def apart(variants):
    """One file of many calls, each at a time and in a network of its own, so that none tells
    anything of another. A variant's number is in its Call-IDs and its addresses."""
    @functools.cache
    def record(source, destination, message):
        return exported([network.Sent("", 0, source, destination, message)])[40:]

    def moved(number, each):
        octets = 10 + number // 900, number // 90 % 10, 10 + number % 90
        return (each.time_us + number * 1000000000,
                record(*each[2:]).replace(b"\0\4\xc0\0\2", bytes((0, 4, *octets)))
                .replace(b"192.0.2.", b"%d.%d.%d." % octets)
                .replace(b"ue.example.net", b"%06d.example" % number))

    return network.pcap((moved(number, each) for number, sent in enumerate(variants)
                         for each in sent), 252)


def failures(call):
    return {finding["id"] for finding in call["findings"] if finding["verdict"] == "fail"}


def verdicts(call, step):
    return {finding["verdict"] for finding in call["findings"] if finding["id"] == step}


class Case(command.Case):
    maxDiff = None

    def run_check(self, *words, **options):
        words = [self.file(word) if isinstance(word, bytes) else word for word in words]
        return subprocess.run([command.COMMAND, "check", *map(str, words)], capture_output=True,
                              timeout=120, **options)

    def report(self, *words, **options):
        """Bytes among the words become files."""
        done = self.run_check(*words, "--json", **options)
        self.assertIn(done.returncode, (0, 3), done.stderr)
        report = json.loads(done.stdout)
        self.assertEqual(done.returncode, 3 * any(map(failures, report["calls"])))
        return report

    def call(self, sent, *words):
        (call,) = self.report(exported(sent), *words)["calls"]
        return call

    def calls(self, variants, *words):
        """The findings of each variant, in one run of the command."""
        merged = [{"findings": []} for _ in variants]
        for call in self.report(apart(variants), *words)["calls"]:
            merged[int(call["call_ids"][0][-14:-8])]["findings"] += call["findings"]
        return merged

    def policy(self, ecscf="", lrf="", network_keys=""):
        return "--policy", self.file(
            f"[network]\ndomain = ims.example.net\n{network_keys}\n"
            "[ecscf]\nuri = sip:ecscf.ims.example.net\n"
            f"default_psap = sip:default@psap.example.net\n{ecscf}\n"
            f"[lrf]\nuri = sip:lrf.ims.example.net\n{lrf}\n")
