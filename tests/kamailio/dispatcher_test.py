"""dispatcher.cfg, in front of a cluster or of nodes that the test plays."""

from agents import Agent, Call
from lab import wait_until
from peers.cluster import Cluster
from runner import alone, lasts, over


def test_it_is_no_open_relay(net):
    Cluster(net)
    stranger, caller, west = Agent(net, "stranger"), Agent(net, "ue"), Agent(net, "west")
    stranger.start("dispatcher")
    stranger.receive("SIP/2.0 403")

    # What a phone sends comes by way of a peer.
    for event in "dialog", "presence":
        caller.start("dispatcher", "SUBSCRIBE", net.uri("dispatcher"), [f"Event: {event}"])
        caller.receive("SIP/2.0 403", "SUBSCRIBE")
    call = Call(caller, west, to="dispatcher", lines=["Emcsip-Witness: yes"])
    route = call.answer.one("Record-Route")
    for number, uri in enumerate([west.uri, "urn:service:sos"]):
        stranger.request("dispatcher", "INVITE", uri, [
            f"Route: {route}", "From: <sip:a@ims.invalid>;tag=a", f"To: <{uri}>;tag=made-up",
            f"Call-ID: made-up-{number}", "CSeq: 2 INVITE"])
        stranger.receive("SIP/2.0 403")

    # Kamailio finds a tag in this To, and the library none.
    stranger.request("dispatcher", "SUBSCRIBE", net.uri("dispatcher"), [
        f"Route: {route}", "From: <sip:a@ims.invalid>;tag=a", "To: <sip:b@ims.invalid>;tag;tag=b",
        "Call-ID: made-up", "CSeq: 1 SUBSCRIBE", "Event: dialog"])
    stranger.receive("SIP/2.0 403", "SUBSCRIBE")
    call.hang_up()
    assert not west.heard("INVITE") and not stranger.heard("NOTIFY")


@over("udp", "tcp")
def test_it_takes_a_node_back(net):
    cluster = Cluster(net)
    net.psap("west", calls=None)
    cluster["ecscf1"].kill()
    net.call(calls=8, to="dispatcher")
    assert cluster["ecscf2"].counter("calls") == 8 and cluster.is_silent("ecscf1")

    again = cluster.start("ecscf1")
    # SIPp answers a BYE on the connection of its INVITE, so no call may span the node's return.
    wait_until(lambda: not cluster.is_silent("ecscf1"), "its return")
    wait_until(lambda: net.call(to="dispatcher") and again.counter("answered"), "a call for it")
    wait_until(lambda: not cluster.holders(), "every reference to be freed")


def in_front_of(net, *nodes):
    return net.dispatcher("".join(f"1 {node.uri}\n" for node in nodes))


@alone
@lasts(6)
def test_a_silent_node_is_tried_last_and_never_left_out(net):
    """Each of two nodes is the first choice of some calls, and is silent."""
    ue, one, other = (Agent(net, name) for name in ("ue", "one", "other"))
    dispatcher = in_front_of(net, one, other)
    for _ in range(12):
        ue.start("dispatcher")
    wait_until(lambda: dispatcher.rpc("htable.dump", "silent").count("name:") == 2, "their silence")

    def gets_the_call(node):
        call_id = ue.start("dispatcher")
        while (invite := node.receive("INVITE")).one("Call-ID") != call_id:
            pass
        node.respond(invite, "100 Trying")
        return call_id

    gets_the_call(one)
    one.respond(one.receive("OPTIONS"), "200 OK")
    wait_until(lambda: one.uri not in dispatcher.rpc("htable.dump", "silent"), "its return")
    later = {gets_the_call(one) for _ in range(8)}
    assert not later & {invite.one("Call-ID") for invite in other.heard("INVITE", 0)}
    assert not ue.heard("SIP/2.0 5")


@lasts(4)
def test_large_requests_go_over_tcp_if_the_node_has_it(net):
    ue, both = Agent(net, "ue"), Agent(net, "both", ["udp", "tcp"])
    dispatcher = in_front_of(net, both)
    ue.dial(to="dispatcher")
    large = both.receive("INVITE")
    both.respond(large, "100 Trying")
    assert len(large.text) > 1300 and large.transport == "tcp"
    ue.start("dispatcher")
    assert both.receive("INVITE").transport == "udp"

    dispatcher.kill()
    plain = Agent(net, "plain")
    in_front_of(net, plain)
    for _ in range(2):
        ue.dial(to="dispatcher")
        invite = plain.receive("INVITE", patience_s=3)
        plain.respond(invite, "100 Trying")
        assert len(invite.text) > 1300


@lasts(7)
def test_a_message_gets_past_a_silent_node(net):
    ue, one, other = (Agent(net, name) for name in ("ue", "one", "other"))
    in_front_of(net, one, other)
    call_id = ue.start("dispatcher", "MESSAGE")
    for node in one, other:
        assert node.receive("MESSAGE", patience_s=10).one("Call-ID") == call_id
