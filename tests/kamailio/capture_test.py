"""`emcsip check` on captures of the nodes: no failure as they are, and each planted fault found."""

import json
import re
import shutil
import signal
import struct
import subprocess

import scenarios
from agents import Agent, Call, chat_message
from lab import CONFIGS, PORT, TOP, Kamailio, Process, wait_until
from runner import Skipped, over
from scenarios import IN_EAST, IN_FAR, IN_WEST, NEAR_EAST, Caller

COMMAND = TOP / "build-kamailio/emcsip"
CHARGING = ["P-Charging-Vector: icid-value=1;orig-ioi=visited.invalid",
            "P-Charging-Function-Addresses: ccf=ccf.invalid"]


class Capture(Process):
    """Of SIP between the lab's own addresses, and nothing else."""

    def __init__(self, net):
        if not shutil.which("dumpcap") or not shutil.which("tshark"):
            raise Skipped("tshark is not installed")
        self.net = net
        self.path = net.folder / "calls.pcap"
        own = f"{net.prefix}.0/24"
        super().__init__(net, "capture", [
            "dumpcap", "-q", "-P", "-p", "-i", "lo", "-w", self.path,
            "-f", f"src net {own} and dst net {own} and port {PORT}"])
        wait_until(lambda: "File:" in self.log() or not self.is_running(), "dumpcap to start")
        if not self.is_running():
            raise Skipped("this user may not capture")

    def finish(self):
        """Packets reach the file in their order, so a last one shows that all are there."""
        def has_all():
            self.net.claim.sendto(b"the end", self.net.claim.getsockname())
            return b"the end" in self.path.read_bytes()

        wait_until(has_all, "the capture to be written")
        self.process.send_signal(signal.SIGINT)
        self.process.wait()
        return self.path


def check(net, path, *words):
    done = subprocess.run([COMMAND, "check", path, "--json", "--psaps", net.folder / "psaps",
                           *words],
                          capture_output=True, text=True)
    assert done.returncode in (0, 3), done.stderr
    return json.loads(done.stdout)["calls"]


def export(path):
    """As exported PDUs, which spare each further check a start of tshark."""
    subprocess.run(["tshark", "-n", "-Q", "-r", path, "-U", "OSI layer 7", "-F", "pcap",
                    "-w", path.with_name("exported.pcap")], capture_output=True, check=True)
    return path.with_name("exported.pcap")


def ids(calls, verdict):
    return {each["id"] for call in calls for each in call["findings"] if each["verdict"] == verdict}


def records(exported):
    at = 24
    while at < len(exported):
        (length,) = struct.unpack_from("=I", exported, at + 8)
        yield exported[at:at + 16], exported[at + 16:at + 16 + length]
        at += 16 + length


def assert_no_loss_is_a_failure(net, exported):
    """Each hop or attempt is left out in turn, with its responses and its ACK."""
    def branch(record):
        return re.findall(rb"branch=[^;,\s]+", record)[:1]

    for lost in (branch(record) for _, record in records(exported) if b"\0INVITE " in record):
        (net.folder / "lossy.pcap").write_bytes(exported[:24] + b"".join(
            head + record for head, record in records(exported) if branch(record) != lost))
        calls = check(net, net.folder / "lossy.pcap", "--policy", net.folder / "ecscf.ini")
        assert not ids(calls, "fail"), (lost, ids(calls, "fail"))


def assert_sound(net, path, count, passed):
    exported = export(path)
    assert_no_loss_is_a_failure(net, exported.read_bytes())
    for words in (), *(("--policy", policy) for policy in sorted(net.folder.glob("*.ini"))):
        calls = check(net, exported if words else path, *words)
        assert len(calls) == count and not ids(calls, "fail"), [
            each for call in calls for each in call["findings"] if each["verdict"] == "fail"]
        assert ids(calls, "pass") >= set(passed.split()), set(passed.split()) - ids(calls, "pass")


def refuse(psap, status):
    psap.respond(psap.receive("INVITE"), status)


@over("udp", "tcp")
def test_capture_of_calls_through_an_lrf(net):
    capture = Capture(net)
    ecscf = net.ecscf(lrf=net.uri("lrf"), privacy="honour", cpc="yes", session_expires=600,
                      test_psap=net.uri("test"))
    net.lrf(location="contact_value", location_updates="yes", test_psap=net.uri("test"))
    ue, west, east, far, default, test = (
        Agent(net, name, (net.core,)) for name in ("ue", "west", "east", "far", "default", "test"))

    call = Call(ue, west, lines=CHARGING)
    ecscf.await_counter("watchers", 2)  # of the dialog, and of the location
    call.move(IN_EAST)
    call.hang_up()
    for privacy in "id", "user":
        call = Call(ue, east, IN_EAST, lines=[*CHARGING, f"Privacy: {privacy}"])
        call.move(IN_WEST)
        call.hang_up()
    Call(ue, test, uri="urn:service:test.sos").hang_up()
    for number, longitude in enumerate((IN_WEST, IN_EAST)):
        chat_message(ue, west, "ecscf", number, longitude)

    dialled = ue.dial(NEAR_EAST, CHARGING)
    refuse(west, "503 Service Unavailable")
    refuse(east, "486 Busy Here")
    Call(ue, default, dialled=dialled).hang_up()
    ue.dial(IN_EAST)
    refuse(east, "603 Decline")
    ue.receive("SIP/2.0 603")
    for _ in "the PSAP is silent", "it is known to be down":
        Call(ue, default, IN_FAR).hang_up()
    assert far.receive("INVITE")

    assert_sound(net, capture.finish(), 10, """
        5.11.2/1B 5.11.2/2 5.11.2/3 5.11.2/6a 5.11.2/9 5.11.2/12 5.11.2/session-timer
        5.11.2/response-identity 5.11.2/response-ioi 5.11.3/1 5.11.3/a 5.11.3/c 5.11.3/e
        5.11.3/next-contact 5.11.3/6xx 5.12.2/1 5.12.2/3 5.12.2/4 5.12.2/6 5.12.3.1/b 5.12.3.1/c
        5.12.3.1/notify 5.12.3.2/b 5.11.4/accept 5.11.4/notify wrong-psap location-lost
        5.11.2/chat 5.12.2/chat 5.11.2/test-call 5.11.3/dialog-id 5.11.4/dialog-state 5.11.4.3/2""")


def test_capture_of_calls_through_an_eatf_to_borders(net):
    capture = Capture(net)
    net.write_map(east="tel:+4315550911")
    net.ecscf(eatf=net.uri("eatf"), eatf_return_uri=net.uri("ecscf").replace("ecscf@", "back@"),
              bgcf=net.uri("bgcf"), ibcf=net.uri("ibcf"), ibcf_use="always")
    Kamailio(net, "eatf", CONFIGS / "relay.cfg", {"WITH_ANCHOR": 1})
    for name, longitude in ("ibcf", IN_WEST), ("bgcf", IN_EAST):
        border = net.psap(name)
        net.call(Caller(longitude).hangs_up())
        border.finish()
    assert_sound(net, capture.finish(), 2,
                 "5.11.2/1 5.11.2/2 5.11.2/4 5.11.2/6b 5.11.2/8 wrong-psap")


def planted(net, exported, source, destination, start, pattern, replacement):
    """The exported PDUs, with one change in those messages of one hop that start so."""
    ends = b"".join(struct.pack("!HH4B", tag, 4, *map(int, net.address(name).split(".")))
                    for tag, name in ((20, source), (21, destination)))
    changed = exported[:24]
    for head, record in records(exported):
        if ends in record and b"\0" + start.encode() in record:
            record = re.sub(pattern.encode(), replacement.encode(), record, count=1)
        changed += head[:8] + struct.pack("=II", len(record), len(record)) + record
    assert changed != exported, f"{pattern} was not found"
    (net.folder / "planted.pcap").write_bytes(changed)
    return net.folder / "planted.pcap"


def test_capture_with_planted_faults(net):
    capture = Capture(net)
    net.ecscf(lrf=net.uri("lrf"), cpc="yes")
    net.lrf(location="contact_reference", location_url="https://lrf.invalid/{token}")

    # The first call spends a branch on trying TCP, which could as well be an attempt that is lost.
    for _ in range(2):
        west = net.psap("west")
        net.call(Caller().hangs_up(500))
        west.finish()
    exported = export(capture.finish()).read_bytes()

    to_psap, to_lrf = ("ecscf", "west", "INVITE"), ("ecscf", "lrf", "INVITE")
    redirect, answer = ("lrf", "ecscf", "SIP/2.0 300"), ("ecscf", "ue", "SIP/2.0 200")
    for step, hop, pattern, replacement in [
            ("location-lost", to_lrf, "Geolocation:", "X:"),
            ("location-changed", to_psap, scenarios.LATITUDE, "48.300000"),
            ("dangling-cid", to_psap, "ID: <fix", "ID: <fox"),
            ("broken-body", to_psap, "--part--", "--port--"),
            ("offer-lost", to_psap, "application/sdp", "application/xyz"),
            ("routing-permission-changed", to_psap, "Routing: yes", "Routing: no"),
            ("wrong-psap", redirect, f"west@{net.address('west')}", f"east@{net.address('east')}"),
            ("5.11.2/1A", to_psap, "\nMax-F",
             f"\nRoute: <sip:{net.address('ecscf')}:{PORT};transport=UDP;lr>\r\nMax-F"),
            ("5.11.2/2", to_psap, "\nMax-F", "\nP-Charging-Vector: icid-value=1\r\nMax-F"),
            ("5.11.2/3", to_psap, "\nMax-F", f"\n{CHARGING[1]}\r\nMax-F"),
            ("5.11.2/6a", to_psap, "\nRoute:", "\nX:"),
            ("5.11.2/9", to_psap, "(?s)Record-Route:(.*Record-Route:)?", "X:"),
            ("5.11.2/12", to_psap, ";cpc=emergency", ""),
            ("5.11.2/response-identity", answer, "tel:112", "tel:+4315550911"),
            ("5.11.2/response-ioi", answer, "term-ioi", "x"),
            ("5.11.3/1", to_lrf, "orig-ioi", "x"),
            ("5.11.3/a", to_psap, "Route: <sip:west", "Route: <sip:elsewhere"),
            ("5.11.3/c", to_psap, r"\+4315550000", scenarios.CALLER),
            ("5.11.3/e", to_psap, "https://lrf", "https://other"),
            ("5.12.2/1", redirect, "2.0 300", "2.0 302"),
            ("5.12.2/3", redirect, "term-ioi", "x"),
            ("5.12.2/6", redirect, "https", "ftp"),
            ("5.12.3.1/b", ("lrf", "ecscf", "SUBSCRIBE"), "to-tag=", "to-tag=x"),
            ("5.12.3.1/c", ("lrf", "ecscf", "SUBSCRIBE"), "86400", "60"),
            ("5.11.4/accept", ("ecscf", "lrf", "SIP/2.0 200"), "Expires: ", "Expires: 99"),
            ("5.11.4/accept-charging", ("ecscf", "lrf", "SIP/2.0 200"), "term-ioi", "x"),
            ("5.11.4/notify", ("ecscf", "lrf", "NOTIFY"), "Subscription-State", "X")]:
        path = planted(net, exported, *hop, pattern, replacement)
        found = ids(check(net, path, "--policy", net.folder / "ecscf.ini"), "fail")
        assert step in found and len(found) <= 2, f"planted {step}, found {found}"


def test_capture_of_the_benchmarks_script(net):
    """The script is known for an E-CSCF by what it does. The plain relay is only a proxy."""
    capture = Capture(net)
    net.write_map()
    hops = {"WEST": f'"{net.uri("west")}"', "EAST": f'"{net.uri("east")}"'}
    Kamailio(net, "script", CONFIGS / "relay.cfg", {**hops, "WITH_EDITS": 1})
    Kamailio(net, "relay", CONFIGS / "relay.cfg", hops)
    for proxy, name, longitude in (("script", "west", IN_WEST), ("script", "east", IN_EAST),
                                   ("script", "east", IN_FAR), ("relay", "west", IN_WEST)):
        psap = net.psap(name)
        net.call(Caller(longitude).hangs_up(), to=proxy)
        psap.finish()

    *right, too_far, relayed = check(net, capture.finish())
    assert not ids([*right, relayed], "fail"), right
    assert ids(right, "pass") >= {"5.11.2/2", "5.11.2/6a", "5.11.2/response-identity", "wrong-psap"}
    assert ids([too_far], "fail") == {"wrong-psap"}, "the script knows only two PSAPs"
    assert not any("/" in each["id"] for each in relayed["findings"])
