"""Who may start a call, and what is relayed within one."""

import re
import stat

from agents import Agent, Call
from lab import EXAMPLES, Kamailio
from scenarios import CALLER


def claim_dialog(sender, uri, route, method="INVITE", call_id="made-up", tag="caller"):
    sender.request("ecscf", method, uri, [
        f"Route: {route}", f"From: <sip:boss@ims.invalid>;tag={tag}", f"To: <{uri}>;tag=made-up",
        f"Call-ID: {call_id}", f"CSeq: 9 {method}", "P-Asserted-Identity: <tel:+4315550123>"])


def restart(net, ecscf, **options):
    """With nothing but its key."""
    ecscf.kill()
    for path in net.folder.glob("ecscf.calls*"):
        path.unlink()
    return net.ecscf(**options)


def test_only_a_peer_may_start_a_call(net):
    ecscf = net.ecscf()
    stranger, west, default = (Agent(net, name) for name in ("stranger", "west", "default"))
    for _ in range(20):
        stranger.dial()
        stranger.receive("SIP/2.0 403")
    claim_dialog(stranger, "urn:service:sos", net.route("ecscf"))
    stranger.receive("SIP/2.0 403")
    assert not west.heard() and not default.heard() and not ecscf.has_transactions()
    assert ecscf.counter("strangers") == 21 and ecscf.log().count("is refused") <= 4

    # From a peer, the same stray tag is no reason to lose the call.
    claim_dialog(Agent(net, "ue"), "urn:service:sos", net.route("ecscf"))
    assert default.receive("INVITE").list("Route") == [net.route("default")]


def test_as_shipped_only_127_0_0_1_is_a_peer(net):
    files = net.files_of("ecscf", "ecscf")
    config = net.write("plain.cfg", (EXAMPLES / "ecscf.cfg").read_text().replace("PEERS", "OWN"))
    Kamailio(net, "ecscf", config, files)
    ue, west = Agent(net, "ue"), Agent(net, "west")
    ue.dial()
    ue.receive("SIP/2.0 403")
    net.use_own_port("local", "127.0.0.1")
    Call(Agent(net, "local"), west).hang_up()


def test_a_made_up_dialog_is_not_relayed_even_from_a_peer(net):
    ecscf = net.ecscf()
    ue, west, victim = (Agent(net, name) for name in ("ue", "west", "victim"))
    call = Call(ue, west)
    real = call.invite.one("Record-Route")
    forged = re.sub(r"(emc=\w*)(\w)", lambda found: found[1] + "ab"[found[2] == "a"], real)
    assert forged != real

    for route, call_id, tag in [(net.route("ecscf"), "made-up", "caller"),
                                (forged, "made-up", "caller"), (real, "made-up", "caller"),
                                (real, call.call_id, "other")]:
        for method in "INVITE", "BYE", "MESSAGE":
            claim_dialog(ue, victim.uri, route, method, call_id, tag)
            ue.receive("SIP/2.0 403", method)
        claim_dialog(ue, victim.uri, route, "ACK", call_id, tag)
    assert not victim.heard()
    assert ecscf.counter("live_calls") == 1


def test_the_names_of_an_ended_call_let_no_stranger_in(net):
    net.ecscf()
    ue, west, stranger, default = (Agent(net, name)
                                   for name in ("ue", "west", "stranger", "default"))
    call = Call(ue, west)
    call.hang_up()
    for uri in "urn:service:sos", default.uri:
        claim_dialog(stranger, uri, net.route("ecscf"), call_id=call.call_id)
        stranger.receive("SIP/2.0 403")
    assert not default.heard()


def test_a_response_to_nothing_is_not_relayed(net):
    net.ecscf()
    stranger, victim = Agent(net, "stranger"), Agent(net, "victim")
    for status in "180 Ringing", "200 OK", "404 Not Found":
        stranger.send("ecscf", [
            f"SIP/2.0 {status}", f"Via: SIP/2.0/UDP {net.address('ecscf')};branch=z9hG4bK1",
            f"Via: SIP/2.0/UDP {victim.site};branch=z9hG4bK2", "From: <sip:a@ims.invalid>;tag=a",
            "To: <sip:b@ims.invalid>;tag=b", "Call-ID: made-up", "CSeq: 1 INVITE"])
    assert not victim.heard()


def test_a_psap_needs_to_be_no_peer(net):
    net.write_map(west=net.uri("stranger"))
    ecscf = net.ecscf()
    ue, psap = Agent(net, "ue"), Agent(net, "stranger")
    call = Call(ue, psap)
    restart(net, ecscf)
    psap.request("ecscf", "BYE", ue.uri, [
        f"Route: {call.invite.one('Record-Route')}", f"From: {call.answer.one('To')}",
        f"To: {call.invite.one('From')}", f"Call-ID: {call.call_id}", "CSeq: 1 BYE"])
    ue.respond(ue.receive("BYE"), "200 OK")
    psap.receive("SIP/2.0 200", "BYE")


def test_a_private_call_outlasts_a_restart(net):
    ecscf = net.ecscf(privacy="honour")
    call = Call(Agent(net, "ue"), Agent(net, "west"), lines=["Privacy: id;user"])
    assert stat.S_IMODE((net.folder / "route.key").stat().st_mode) == 0o600
    restart(net, ecscf, privacy="honour")
    assert CALLER not in call.tell("BYE", [f"P-Asserted-Identity: <tel:{CALLER}>"]).text


def test_changing_the_key(net):
    key = net.write("route.key", "the first of two keys\n")
    ecscf = net.ecscf()
    ue, west = Agent(net, "ue"), Agent(net, "west")
    one, other = Call(ue, west), Call(ue, west)
    key.write_text("the second of two keys\nthe first of two keys\n")
    ecscf = restart(net, ecscf)
    one.hang_up()
    key.write_text("the second of two keys\n")
    ecscf = restart(net, ecscf)
    other.send("BYE")
    ue.receive("SIP/2.0 403")

    key.write_text("short\n")
    ecscf.kill()
    failed = Kamailio(net, "ecscf", EXAMPLES / "ecscf.cfg", net.files_of("ecscf", "ecscf"))
    assert not failed.is_running() and "at least 16 characters" in failed.log()


def test_a_key_file_that_cannot_be_written(net):
    options = {"defines": {"KEY_FILE": f'"{net.folder}/absent/route.key"'}}
    ecscf = net.ecscf(**options)
    ecscf.await_log(f"the key is kept in {net.folder}/emcsip.key")
    call = Call(Agent(net, "ue"), Agent(net, "west"))
    restart(net, ecscf, **options)
    call.hang_up()


def test_a_reason_phrase_does_not_give_a_private_caller_away(net):
    net.ecscf(privacy="honour")
    ue, west = Agent(net, "ue"), Agent(net, "west")
    invite = Call(ue, west, lines=["Privacy: id;user"]).invite
    for number, status in enumerate(("200", "486"), 1):
        west.request("ecscf", "INFO", invite.one("Contact").strip("<>"), [
            f"Route: {', '.join(invite.list('Record-Route'))}", f"To: {invite.one('From')}",
            f"From: {invite.one('To')};tag=west", f"Call-ID: {invite.one('Call-ID')}",
            f"CSeq: {number} INFO"])
        ue.respond(ue.receive("INFO"), f"{status} Says {CALLER}")
        assert CALLER[1:] not in west.receive(f"SIP/2.0 {status} ", "INFO").text
