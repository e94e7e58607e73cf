"""What the tests of emcsip check share: made-up calls, and the forms in which they are captured."""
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


def played(number=1, lrf=300, attempts=(("west", 200),), final=None, **options):
    """With lrf=False, no LRF is asked. `final` is the E-CSCF's own last word."""
    call = network.Call(number, **{"position": "48.1900 16.3300", **options})
    call.dial()
    if lrf is not False:
        call.ask_lrf(lrf)
    for attempt in attempts:
        call.attempt(*attempt)
    if final:
        call.give_up(final)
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

    def policy(self, ecscf="", lrf="", network_keys=""):
        return "--policy", self.file(
            f"[network]\ndomain = ims.example.net\n{network_keys}\n"
            "[ecscf]\nuri = sip:ecscf.ims.example.net\n"
            f"default_psap = sip:default@psap.example.net\n{ecscf}\n"
            f"[lrf]\nuri = sip:lrf.ims.example.net\n{lrf}\n")
