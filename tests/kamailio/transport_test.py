"""TLS, IPv6, requests that are too large for UDP, and a SIP stack that we did not write."""

import socket
import time

from agents import SDP, Agent, Call
from lab import PORT, Process, wait_until
from runner import alone, lasts
from scenarios import IN_EAST, IN_WEST, NEAR_EAST

BOTH = ("udp", "tcp")


def secure_uri(agent):
    return f"sips:{agent.name}@{agent.site}"


def test_tls_on_both_sides(net):
    west, ue = Agent(net, "west", ["tls"]), Agent(net, "ue", ["tls"])
    net.write_map(west=west.uri)
    net.ecscf(defines=net.tls_defines("ecscf"))
    call = Call(ue, west)
    assert ":5061;transport=tls" in call.invite.one("Record-Route")
    assert call.hang_up().transport == "tls"


def test_sips_psap_and_a_caller_on_udp(net):
    west, ue = Agent(net, "west", ["tls"]), Agent(net, "ue")
    net.write_map(west=secure_uri(west))
    net.ecscf(defines=net.tls_defines("ecscf"))
    call = Call(ue, west)
    outer, inner = call.invite.list("Record-Route")
    assert outer.startswith(f"<sips:{net.address('ecscf')}:5061;")
    assert inner.startswith(f"<sip:{net.address('ecscf')}") and "tls" not in inner
    assert not call.hang_up().all("Route")


def test_psap_with_a_certificate_that_nobody_signed(net):
    west, east = Agent(net, "west", ["tls"], signed=False), Agent(net, "east", ["tls"])
    net.write_map(west=secure_uri(west), east=secure_uri(east))
    net.ecscf(defines=net.tls_defines("ecscf"))
    ue = Agent(net, "ue")
    dialled = ue.dial(NEAR_EAST)
    assert not west.heard(patience_s=1)
    Call(ue, east, dialled=dialled)


def test_ipv6(net):
    for name in "ecscf", "lrf", "ue", "west":
        net.use_own_port(name)
    peers = {"PEERS": '"::1"'}
    net.ecscf(lrf=net.uri("lrf"), defines=peers)
    lrf = net.lrf(defines={**peers, "ADDRESS": "::1"})  # with brackets or without
    call = Call(Agent(net, "ue"), Agent(net, "west", BOTH))
    assert call.reference.startswith("tel:+431555") and "[::1]" in call.invite.one("Record-Route")
    call.hang_up()
    lrf.await_counter("references_in_use", 0)


def test_caller_on_ipv4_and_psap_on_ipv6(net):
    net.use_own_port("west")
    net.use_own_port("ecscf", net.address("ecscf"))
    net.ecscf(defines={"SECOND_ADDRESS": "[::1]"})
    call = Call(Agent(net, "ue"), Agent(net, "west"))
    assert ["[::1]" in entry for entry in call.invite.list("Record-Route")] == [True, False]
    call.hang_up()


def test_large_requests_go_over_tcp(net):
    net.ecscf()
    call = Call(Agent(net, "ue"), Agent(net, "west", BOTH))
    assert len(call.invite.text) > 1300 and call.invite.all("Via")[0].startswith("SIP/2.0/TCP")
    assert (call.invite.transport, call.invite.source) == ("tcp", net.address("ecscf"))
    assert call.tell("INFO", ["Content-Type: text/plain"], b"x" * 1300).transport == "tcp"
    assert call.hang_up().transport == "udp"


@alone
def test_large_requests_to_a_psap_that_refuses_tcp(net):
    ecscf = net.ecscf()
    ue, west, east = (Agent(net, name) for name in ("ue", "west", "east"))
    start = time.monotonic()
    assert len(Call(ue, west).invite.text) > 1300

    # Here the first large request is one within the dialog.
    small = ue.start("ecscf", lines=["Content-Type: application/sdp"], body=SDP.encode())
    call = Call(ue, Agent(net, "default"), dialled=ue.sent)
    assert call.call_id == small and len(call.invite.text) < 1300
    assert len(call.tell("INFO", ["Content-Type: text/plain"], b"x" * 1300).body) == 1300
    assert time.monotonic() - start < 2 and not east.heard()
    assert (ecscf.counter("failovers"), ecscf.records("emcsip.health")) == (0, [])


@alone
def test_large_requests_to_a_psap_whose_firewall_drops_tcp(net):
    """A listener whose queue is full lets further connections wait."""
    ecscf = net.ecscf(privacy="honour")
    ue, east = Agent(net, "ue"), Agent(net, "east")
    with socket.create_server((east.address, PORT), backlog=0), \
            socket.create_connection((east.address, PORT)):
        for least_s, most_s in (0.4, 2), (0, 0.4):
            start = time.monotonic()
            call = Call(ue, east, IN_EAST, lines=["Privacy: id", f"Subject: {'x' * 900}"])
            assert least_s < time.monotonic() - start < most_s
            assert call.invite.list("Route") == [net.route("east")]
            assert not call.hang_up().all("P-Asserted-Identity")
            assert not call.invite.all("P-Asserted-Identity")
    assert ecscf.counter("failovers") == 0


def test_large_notifies_go_over_tcp_if_the_subscriber_has_it(net):
    with_tcp, without = Agent(net, "lrf1", BOTH), Agent(net, "lrf2")
    net.ecscf(authorised_lrfs=f"{with_tcp.address}, {without.address}")
    ue, west = Agent(net, "ue"), Agent(net, "west")
    for _ in range(5):
        Call(ue, west)
    for lrf, transport in (with_tcp, "tcp"), (without, "udp"):
        lrf.start("ecscf", "SUBSCRIBE", net.uri("ecscf"), ["Event: dialog"], identity=lrf.uri)
        notify = lrf.receive("NOTIFY")
        assert len(notify.text) > 1300 and notify.transport == transport
        assert notify.all("Via")[0].startswith(f"SIP/2.0/{transport.upper()}")


def test_large_callbacks_go_over_tcp_unless_a_firewall_drops_it(net):
    net.ecscf(lrf=net.uri("lrf"))
    west, with_tcp, walled = Agent(net, "west"), Agent(net, "ue", BOTH), Agent(net, "walled")
    with socket.create_server((walled.address, PORT), backlog=0), \
            socket.create_connection((walled.address, PORT)):
        for caller, transport in (with_tcp, "tcp"), (walled, "udp"):
            lrf = net.lrf(callback_route=caller.uri)
            reference = Call(caller, west).reference
            for lines, expected in ([f"Subject: {'x' * 1300}"], transport), ([], "udp"):
                west.start("lrf", uri=reference, lines=lines, identity="sip:desk@psap.invalid")
                callback = caller.receive("INVITE", patience_s=2)
                caller.respond(callback, "200 OK")
                west.receive("SIP/2.0 200", "INVITE")
                assert callback.transport == expected
            lrf.stop()


def baresip(net, name, account, *commands):
    folder = net.folder / name
    folder.mkdir()
    (folder / "accounts").write_text(f"<sip:{name}@{net.address(name)}>;regint=0;{account}\n")
    (folder / "config").write_text("\n".join([
        f"sip_listen {net.address(name)}:{PORT}", f"net_interface {net.address(name)}",
        f"dns_server {net.address('dns')}:53", "module_path /usr/lib/baresip/modules",
        "module g711.so", "module aubridge.so", "module_app account.so", "module_app menu.so",
        "audio_player aubridge,loop", "audio_source aubridge,loop",
        "audio_alert aubridge,none", ""]))
    phone = Process(net, name, ["stdbuf", "-oL", "baresip", "-f", folder, *commands])
    wait_until(lambda: "baresip is ready" in phone.log(), f"{name} to start")
    return phone


@lasts(7)
def test_baresip_as_caller_and_as_psap(net):
    """As a PSAP it takes only a Request-URI that names its account."""
    net.write("psaps", f"uri,request_uri\n{net.uri('west')},yes\n")
    ecscf, lrf = net.ecscf_and_lrf()
    west = baresip(net, "west", "answermode=auto")
    ue = baresip(net, "ue", f'outbound="sip:{net.address("ecscf")}"', "-t", "5",
                 "-e", f"/dial sip:112@{net.address('ecscf')}")
    for phone in ue, west:
        wait_until(lambda: "Call established" in phone.log(), f"{phone.name} to be connected")
    [line] = wait_until(ecscf.call_lines, "the call to end")
    assert (line["outcome"], line["ended_by"], line["psap"]) == ("answered", "bye", net.uri("west"))
    assert line["reference"] and IN_WEST not in ecscf.log()
    lrf.await_counter("references_in_use", 0)
