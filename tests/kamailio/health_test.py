"""A dead PSAP or LRF costs one call its wait. From NEAR_EAST the ranking is west, then east."""

import socket
import subprocess
import time

from agents import Agent, Call
from lab import wait_until
from runner import Skipped, lasts
from scenarios import IN_EAST, IN_FAR, IN_WEST, LATITUDE, NEAR_EAST


def timed_call(ue, psap, longitude):
    start = time.monotonic()
    Call(ue, psap, longitude).hang_up()
    return time.monotonic() - start


def tried(ecscf, ue, psap, longitude):
    """Makes a call, and gives the names of all that were asked to take it."""
    call = Call(ue, psap, longitude)
    call.hang_up()
    [line] = wait_until(lambda: [line for line in ecscf.call_lines()
                                 if line["call_id"] == call.call_id], "the call's line")
    return [attempt["to"].removeprefix("sip:").split("@")[0] for attempt in line["attempts"]]


def down(ecscf):
    return [peer["uri"] for peer in ecscf.records("emcsip.health") if peer["state"] == "down"]


@lasts(11)
def test_dead_psap_is_tried_last_and_probed(net):
    ecscf = net.ecscf()
    ue, west, east, default = (Agent(net, name) for name in ("ue", "west", "east", "default"))
    assert timed_call(ue, east, NEAR_EAST) > 3.5
    west.receive("INVITE")
    assert down(ecscf) == [net.uri("west")]
    ecscf.await_log(f"gave up on {net.uri('west')}: no_response")
    assert tried(ecscf, ue, east, NEAR_EAST) == ["east"] and not west.heard("INVITE")

    probe = west.receive("OPTIONS")
    assert down(ecscf)
    west.respond(probe, "200 OK")
    wait_until(lambda: not down(ecscf), "the west to be up")
    assert tried(ecscf, ue, west, NEAR_EAST) == ["west"] and not default.heard()


@lasts(5)
def test_dead_psap_is_never_dropped(net):
    ecscf = net.ecscf()
    ue, west, default = (Agent(net, name) for name in ("ue", "west", "default"))
    timed_call(ue, default, IN_WEST)
    west.receive("INVITE")
    dialled = ue.dial()
    default.respond(default.receive("INVITE"), "503 Service Unavailable")
    Call(ue, west, dialled=dialled)
    assert net.uri("west") not in down(ecscf)


@lasts(9)
def test_dead_lrf_is_passed_by_and_probed(net):
    ecscf = net.ecscf(lrf=net.uri("lrf"))
    ue, west = Agent(net, "ue"), Agent(net, "west")
    assert timed_call(ue, west, IN_WEST) > 1.5
    assert tried(ecscf, ue, west, IN_WEST) == ["west"] and down(ecscf) == [net.uri("lrf")]
    net.lrf()
    wait_until(lambda: not down(ecscf), "the LRF to be up")
    assert Call(ue, west).reference.startswith("tel:+431555")


def test_name_whose_server_is_silent(net):
    """The node sees a resolv.conf of its own, which names a socket that nobody reads."""
    conf = net.write("resolv.conf", f"nameserver {net.address('dns')}\nsearch .\n")
    launcher = ["unshare", "--mount", "sh", "-c",
                f'mount --bind {conf} /etc/resolv.conf && exec "$0" "$@"']
    if subprocess.run([*launcher, "true"], capture_output=True).returncode:
        raise Skipped("it takes root and a mount namespace to give a node its own name server")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as server:
        server.bind((net.address("dns"), 53))
        net.write_map(west="sip:west@psap.invalid:5060")
        ecscf = net.ecscf(launcher=launcher)
        ue, east = Agent(net, "ue"), Agent(net, "east")
        assert 0.9 < timed_call(ue, east, NEAR_EAST) < 4.9  # libc would wait 5 s, twice
        assert b"\4psap\7invalid" in server.recv(512, socket.MSG_DONTWAIT)
        assert tried(ecscf, ue, east, NEAR_EAST) == ["east"]
        assert down(ecscf) == ["sip:west@psap.invalid:5060"]


def test_diverting_a_psap(net):
    ecscf, lrf = net.ecscf_and_lrf()
    ue, west, far = (Agent(net, name) for name in ("ue", "west", "far"))
    ecscf.rpc("emcsip.divert", net.uri("west"), net.uri("far"))
    assert Call(ue, far).reference.startswith("tel:+431555")
    [peer] = ecscf.records("emcsip.health")
    assert (peer["uri"], peer["state"], peer["diverted_to"]) == (
        net.uri("west"), "up", net.uri("far"))
    assert ecscf.rpc("emcsip.where", f"lat={LATITUDE}", f"lon={IN_WEST}").count(net.uri("far")) == 1

    assert "400" in ecscf.refusal("emcsip.divert", net.uri("far"), net.uri("west"))
    assert "400" in ecscf.refusal("emcsip.divert", net.uri("east"), "nowhere")
    assert "Give the URI" in ecscf.refusal("emcsip.divert", net.uri("east"))
    assert "no E-CSCF" in lrf.refusal("emcsip.health")
    ecscf.rpc("emcsip.undivert", net.uri("west"))
    assert "404" in ecscf.refusal("emcsip.undivert", net.uri("west"))
    Call(ue, west)


def test_where_a_call_would_go(net):
    rows = net.write("rows.csv", "uri,service,mcc,mnc,cell,country,a3\n"
                     f"{net.uri('tower')},,001,01,0x101,,\n{net.uri('town')},,,,,AT,Graz & Co\n"
                     f"{net.uri('fire')},sos.fire,,,,AT,Graz & Co\n")
    more = f'modparam("emcsip", "psap_file", "{rows}")'
    for node in net.ecscf(after=more), net.lrf(after=more):
        for words, psap, evidence in [
            ([f"lat={LATITUDE}", f"lon={IN_EAST}"], "east", "geodetic"),
            ([f"lat={LATITUDE}", f"lon={IN_FAR}", "radius=100"], "far", "geodetic"),
            (["cell=0010100640000101"], "tower", "cell"),
            (["cell=3GPP-E-UTRAN-TDD;utran-cell-id-3gpp=0010100640000101"], "tower", "cell"),
            (["country=AT", "A3=Graz & Co"], "town", "civic"),
            (["country=AT", "a3=Graz & Co", "service=urn:service:sos.fire"], "fire", "civic"),
            (["lat=0", "lon=10"], "default", "default"),
        ]:
            answer = node.records("emcsip.where", *words)[0]
            assert (answer["psap"], answer["evidence"]) == (net.uri(psap), evidence), words
        both = node.rpc("emcsip.where", f"lat={LATITUDE}", f"lon={NEAR_EAST}", "radius=400")
        assert both.rindex(net.uri("west")) < both.index(net.uri("east"))
        for words, complaint in [([], "give a place"), (["lat=48"], "both lat and lon"),
                                 (["lat=91", "lon=0"], "degrees"), (["colour=red"], "expected"),
                                 (["cell=1", "service=sip:pizza@ims.invalid"], "no emergency")]:
            assert complaint in node.refusal("emcsip.where", *words)


def test_entry_that_wants_its_uri_as_the_request_uri(net):
    net.write("psaps", f"uri,request_uri\n{net.uri('west')},yes\n")
    net.ecscf_and_lrf()
    net.ecscf(name="alone")
    ue, west = Agent(net, "ue"), Agent(net, "west")
    for node in "ecscf", "alone":
        assert Call(ue, west, to=node).invite.uri == net.uri("west")


def test_request_that_cannot_be_sent_is_not_held_against_the_psap(net):
    """Kamailio cannot read this From."""
    ecscf = net.ecscf()
    ue = Agent(net, "ue")
    ue.dial(identity='tel:"')
    ecscf.await_log("has a broken header")
    assert not down(ecscf) and tried(ecscf, ue, Agent(net, "west"), IN_WEST) == ["west"]


@lasts(5)
def test_a_dead_lrf_is_still_asked_when_the_default_psap_refuses(net):
    net.ecscf(lrf=net.uri("lrf"))
    ue, lrf, default = (Agent(net, name) for name in ("ue", "lrf", "default"))
    Call(ue, default, "17.000000").hang_up()
    lrf.receive("INVITE")

    call_id = ue.dial("17.000000").one("Call-ID")
    default.respond(default.receive("INVITE"), "503 Service Unavailable")
    assert lrf.receive("INVITE").one("Call-ID") == call_id
