"""Captures and traces of every kind give their messages, and say when they are poor."""
import csv
import gzip
import os
import socket
import string
import struct
import time
import unittest
from concurrent.futures import ThreadPoolExecutor

from captures import SAMPLE, Case, exported, failures, is_sanitized, needs_tshark, played
from command import INVITE, SHARED
from flows import WEST
from network import HOSTS, capture, hep, ipv4, pcap, udp

CAPTURES = SHARED / "captures"
CALL = played(attempts=[("west", 503), ("east", 200)])


def hep2(each):
    return (struct.pack("!4B2H", 2, 16, 2, 17, 5060, 5060) + socket.inet_aton(each.source)
            + socket.inet_aton(each.destination) + bytes(12) + bytes(each.message))


def fragments(source, destination, datagram, ident, size=1000):
    return [ipv4(source, destination, 17, datagram[at:at + size], ident,
                 at // 8 | (0x2000 if at + size < len(datagram) else 0))
            for at in range(0, len(datagram), size)]


def segments(stream, size, port=5060, start=0):
    return [ipv4(HOSTS["pcscf"], HOSTS["ecscf"], 6, struct.pack(
        "!HHIIBBHHH", 40000, port, 1000 + start + at, 1, 0x50, 0x18, 65535, 0, 0)
                 + stream[at:at + size])
        for at in range(0, len(stream), size)]


def frames(packets):
    return pcap((CALL[0].time_us + 1000 * number, each) for number, each in enumerate(packets))


def side_by_side(paths):
    """One capture of several, each of Ethernet frames between two hosts with Call-IDs 1 to 3. Each
    gets hosts and Call-IDs of its own, so that one start of tshark serves for all."""
    merged = paths[0].read_bytes()[:24]
    for number, path in enumerate(paths):
        records = path.read_bytes()[24:].replace(b"\xc0\0\2", bytes((10, 0, number)))
        for call in range(3):
            name = string.ascii_letters[3 * number + call]
            records = records.replace(b"Call-ID: %d" % (call + 1), b"Call-ID: " + name.encode())
        merged += records
    return merged


def clock(each):
    return time.strftime("%H:%M:%S",
                         time.gmtime(each.time_us // 1000000)) + f".{each.time_us % 1000000:06}"


def text(each):
    return bytes(each.message).decode()


def ends(each):
    return f"{each.source}:5060 -> {each.destination}:5060"


def peer(each, received, sent):
    is_received = each.destination == HOSTS["ecscf"]
    return (received if is_received else sent).format(each.source
                                                      if is_received else each.destination)


def ngrep(each):
    """Over TCP, in segments that end anywhere."""
    return "".join(f"#\nT 2026/03/01 {clock(each)} {ends(each)} [AP] #7\n"
                   + text(each)[at:at + 333].replace("\r", ".") + "\n\n"
                   for at in range(0, len(text(each)), 333))


def logcat(each):
    heading = peer(each, "channel [0x1]: received [9] new bytes from [UDP://{}:5060]:",
                   "channel [0x1]: message sent to [UDP://{}:5060], size: [9] bytes")
    return "".join(f"03-01 {clock(each)[:12]}  42  43 I Phone   : {line}\n"
                   f"03-01 {clock(each)[:12]}   7   8 D Other: Via: noise\n"
                   for line in (heading, *text(each).splitlines()) if line)


TRACES = {
    "sngrep": lambda each: f"2026/03/01 {clock(each)} {ends(each)}\n{text(each)}\n\n",
    "ngrep": ngrep,
    "sipdump": lambda each: (
        f"{'=' * 20}\ntag: rcv\ntime: {each.time_us / 1e6:.6f}\nproto: udp ipv4\n"
        f"srcip: {each.source}\nsrcport: 5060\ndstip: {each.destination}\ndstport: 5060\n"
        f"{'~' * 20}\n{text(each)}{'|' * 20}\n"),
    "Asterisk": lambda each: f"[Mar  1 {clock(each)}] VERBOSE[1] res_pjsip_logger.c: " + peer(
        each, "<--- Received SIP request (9 bytes) from UDP:{}:5060 --->",
        "<--- Transmitting SIP request (9 bytes) to UDP:{}:5060 --->")
    + f"\n{text(each)}\n    -- Executing [s@sos:1] Dial\n",
    "chan_sip": lambda each: peer(each, "<--- SIP read from UDP:{}:5060 --->",
                                  "Reliably Transmitting (no NAT) to {}:5060:")
    + f"\n{text(each)}\n<------------->\n--- (9 headers 0 lines) ---\n",
    "FreeSWITCH": lambda each: peer(each, "recv 9 bytes from udp/[{}]:5060",
                                    "send 9 bytes to udp/[{}]:5060")
    + f" at {clock(each)}:\n" + "".join(
        f"   {line}\n" for line in ("-" * 72, *text(each).splitlines(), "-" * 72)),
    "logcat": logcat,
    "syslog": lambda each: f"Mar  1 {clock(each)[:8]} host kamailio[9]: INFO: <script>: "
    + text(each).replace("\r\n", "#015#012") + "\n",
    "saved": text,
}


class Text(Case):
    AT_ECSCF = [each for each in CALL if HOSTS["ecscf"] in each[2:4]]

    def assert_whole(self, report, placed=True):
        (call,) = report["calls"]
        self.assertEqual((report["messages"], report["warnings"], call["outcome"], failures(call)),
                         (len(self.AT_ECSCF), [], 200, set()))
        self.assertEqual([hop["locations"][0]["lat"] for hop in call["hops"]], [48.19] * 4)
        self.assertEqual([hop["to_role"] for hop in call["hops"]],
                         ["E-CSCF", "LRF", "PSAP", "PSAP"])
        if placed:
            self.assertEqual((call["hops"][1]["from"], call["hops"][1]["to"]),
                             ("192.0.2.30:5060", "192.0.2.40:5060"))

    def test_each_tools_trace_needs_no_tshark(self):
        for name, form in TRACES.items():
            with self.subTest(name):
                trace = "".join(map(form, self.AT_ECSCF)).replace("\r", "").encode()
                self.assert_whole(self.report(trace, env={**os.environ, "PATH": ""}),
                                  name not in ("saved", "syslog"))

    def test_a_trace_as_people_save_it(self):
        trace = "".join(map(TRACES["sngrep"], self.AT_ECSCF))
        bare = trace.replace("\r", "")
        for saved in (trace.encode(), bare.replace("\n", "\r\n").encode("utf-16"),
                      bare.encode("utf-8-sig"),
                      bare.replace("\n", "\r").encode(), gzip.compress(trace.encode())):
            self.assert_whole(self.report(saved))
        self.assert_whole(self.report("-", input=trace.encode()))
        self.assert_whole(self.report(bare.replace(" ", "\xa0").encode()))
        dotted = "".join(map(ngrep, self.AT_ECSCF))
        self.assert_whole(self.report(dotted.replace(".\n", ".  \n").encode()))

    def test_one_message_a_file(self):
        report = self.report(*(bytes(each.message) for each in self.AT_ECSCF))
        self.assert_whole(report, placed=False)
        self.assertEqual([hop["frame"] for hop in report["calls"][0]["hops"]], [1, 2, 5, 8])

    def test_a_stale_content_length_is_not_judged_in_text(self):
        for length in b"5", b"99999":
            report = self.report(INVITE.read_bytes().replace(b"Length: 1158", b"Length: " + length))
            self.assertEqual(failures(report["calls"][0]), set())
            self.assertEqual(len(report["calls"][0]["hops"][0]["locations"]), 1)

    def test_ipv6_addresses(self):
        for heading in ("2001:db8::1:5060 -> 2001:DB8:0::2:5062",
                        "[2001:db8::1]:5060 -> [2001:db8::2]:5062"):
            (hop,) = self.report(f"{heading}\n{text(CALL[0])}".encode())["calls"][0]["hops"]
            self.assertEqual((hop["from"], hop["to"]), ("[2001:db8::1]:5060", "[2001:db8::2]:5062"))

    def test_unreadable_files(self):
        self.refused(1, "No such file", "check", self.folder / "none")
        self.refused(1, "Is a directory", "check", self.folder)
        self.refused(1, "is empty", "check", self.file(""))
        self.refused(1, "neither a capture", "check", INVITE, self.file("Dear all,\nit failed.\n"))
        self.refused(1, "cut short", "check", self.file(capture(CALL)[:30]))
        self.refused(2, "HOST[:PORT]=ROLE", "check", INVITE, "--role", "192.0.2.1=king")

    def test_a_missing_tshark_is_named(self):
        done = self.run_check(SAMPLE, env={**os.environ, "PATH": str(self.folder)})
        self.assertEqual((done.returncode, done.stdout), (1, b""))
        self.assertIn(b"needs tshark", done.stderr)

    def test_exported_pdus_that_are_cut_short(self):
        report = self.report(exported(CALL)[:-40])
        self.assertEqual(report["messages"], len(CALL) - 1)
        self.assertIn(f"cut short or damaged after frame {len(CALL) - 1}", report["warnings"][0])


@needs_tshark
class Captures(Case):
    def test_hep_in_fragments_compressed_over_tcp_and_of_version_2_beside_plain_sip(self):
        forms = [
            [each for ident, sent in enumerate(CALL) for each in reversed(
                fragments("192.0.2.1", "192.0.2.2", udp(hep(sent), 9060), ident))],
            [ipv4("192.0.2.1", "192.0.2.2", 17, udp(hep(each, True), 9061)) for each in CALL],
            segments(b"".join(map(hep, CALL)), 700, 9060),
            [ipv4("192.0.2.1", "192.0.2.2", 17, udp(hep2(each), 9060)) for each in CALL]]
        lying = played(2, edits={WEST: lambda message: message.set("Content-Length", "2000")})
        forms.append([ipv4(each.source, each.destination, 17, udp(bytes(each.message)))
                      for each in lying])
        report = self.report(frames(each for form in forms for each in form))
        call, plain = report["calls"]
        self.assertEqual((report["messages"], report["warnings"], failures(call)),
                         (4 * len(CALL) + len(lying), [], set()))
        self.assertEqual(failures(plain), {"broken-body"}, "on the wire a length is judged")
        self.assertEqual([hop["to"][:-5] for hop in call["hops"]],
                         [HOSTS[name] for name in ("pcscf", "ecscf", "lrf", "west", "east")])

    def test_what_is_left_of_a_poor_capture_is_used(self):
        packets = [fragments(each.source, each.destination, udp(bytes(each.message)), ident)[0]
                   for ident, each in enumerate(CALL)]
        packets += segments(b"\x17\3\3\0\x20" + bytes(32), 99, 5061)
        packets.append(ipv4("192.0.2.1", "192.0.2.2", 50, bytes(range(100, 200))))
        report = self.report(frames(packets))
        (call,) = report["calls"]
        self.assertEqual((report["messages"], call["outcome"], failures(call)),
                         (len(CALL) - 5, 200, set()))
        self.assertEqual([hop["cut"] for hop in call["hops"]], [True] * 5)
        for words in "5 IP datagrams with lost", "1 segment of TLS", "1 packet of encrypted ESP":
            self.assertIn(words, " ".join(report["warnings"]))

    def test_a_short_snap_length_in_a_gzip_file_with_an_awkward_name(self):
        (self.folder / "-r $(x); y").write_bytes(gzip.compress(capture(CALL, snap=1100)))
        report = self.report("./-r $(x); y", cwd=self.folder)
        self.assertEqual((report["messages"], failures(report["calls"][0])), (len(CALL), set()))
        self.assertIn("5 packets cut by the snap length", report["warnings"][0])

    def test_tcp_goes_on_after_a_lost_segment_and_a_keep_alive(self):
        packets, start = [], 0
        for number in range(1, 7):
            stream = b"\r\n\r\n" * (number == 6) + bytes(played(number)[1].message)
            packets += segments(stream, 2000 if number == 6 else 800,
                                start=start)[:1 if number == 2 else 9]
            start += len(stream)
        report = self.report("-", input=frames(packets))
        whole = {call["call_ids"][0][5] for call in report["calls"] if not call["hops"][0]["cut"]}
        self.assertEqual((whole, set().union(*map(failures, report["calls"]))),
                         (set("13456"), set()))
        self.assertIn("1 TCP stream with lost segments", report["warnings"][0])

    def test_what_is_no_capture_gets_tsharks_reason(self):
        self.refused(1, "tshark could not read it", "check", self.file(bytes(range(256)) * 9))


@unittest.skipUnless(CAPTURES.is_dir(), "no outside captures")
class Outside(Case):
    def test_the_traces(self):
        for path in sorted(CAPTURES.glob("traces/*")):
            report = self.report(path)
            self.assertEqual((report["messages"], report["calls"][0]["hops"][0]["parts"]),
                             (2, ["application/sdp"]), path)

    @needs_tshark
    @unittest.skipIf(is_sanitized, "tshark starts slowly, and the fuzzers cover the readers")
    def test_every_count_is_met(self):
        lines = (line for line in (CAPTURES / "SOURCES.tsv").read_text().splitlines()
                 if line[0] != "#")
        rows = list(csv.DictReader(lines, delimiter="\t"))
        cases = sorted(CAPTURES.glob("tcp-cases/*"))
        count = str(3 * len(cases))
        rows.append({"file": self.file(side_by_side(cases)), "sip_messages": count,
                     "call_ids": count, "emergency_calls": count})
        with ThreadPoolExecutor(2) as pool:
            reports = list(pool.map(lambda row: self.report(CAPTURES / row["file"]), rows))
        broken = {"ng911-garbled-pidf.pcap": {"broken-body"},
                  "ng911-interop-bad-geolocation.pcap": {"location-changed"}}
        for row, report in zip(rows, reports):
            with self.subTest(row["file"]):
                calls = report["calls"]
                self.assertEqual(
                    (report["messages"], report["call_ids"],
                     sum(len(call["call_ids"]) for call in calls)),
                    (int(row["sip_messages"].split("(")[-1].split()[0]), int(row["call_ids"]),
                     int(row["emergency_calls"])))
                self.assertEqual(set().union(*map(failures, calls)), broken.get(row["file"], set()))
                self.assertEqual([each for call in calls for each in call["findings"]
                                  if "/" in each["id"]],
                                 [], "a NENA node is not judged as an E-CSCF")
                self.assertEqual(any("lost fragments" in each for each in report["warnings"]),
                                 row["file"] == "udp-lost-fragment.pcap")
                if row["sip_messages"] == "42":
                    self.assertEqual([hop["to"][-5:] for hop in calls[0]["hops"]], [":5060"] * 3)


if __name__ == "__main__":
    unittest.main()
