"""Two E-CSCFs and two LRFs behind dispatcher.cfg, while nodes and Redis fail."""

import socket
import time
from collections import defaultdict

import scenarios
from lab import PATIENCE_S, PORT, wait_until
from agents import Agent, Call, chat_message, located
from peers.cluster import ECSCFS, LRFS, PASSWORD, REDIS_PORT, Cluster, Redis
from runner import alone, lasts, under_load
from scenarios import CALLER, CELL, IN_EAST, IN_FAR, IN_WEST, Caller, expect, pause

TALK_MS = 3000
PRIVATE = ["Privacy: id;user"]


def call_ids(messages, method=""):
    return {message.one("Call-ID") for message in messages if method in message.one("CSeq")}


def turn_to(host):
    """SIPp follows neither Route nor Via by itself."""
    return f'<nop><action><setdest host="{host}" port="{PORT}" protocol="udp"/></action></nop>'


class Traffic:
    """Fifty calls a second. Those to the west and the east are private, and are ended by the caller
    and by the PSAP. Those to the far PSAP show it their references."""

    def __init__(self, net):
        ack = expect("ACK")
        hangs_up = scenarios.answers_and_hangs_up().replace(
            ack, ack + pause(TALK_MS) + turn_to(net.address("dispatcher")))
        is_hung_up_on = Caller(IN_EAST, headers=PRIVATE).is_hung_up_on().replace(
            expect("BYE"), '<recv request="BYE"><action><ereg regexp="127[0-9.]+" search_in="hdr" '
            'header="Via:" assign_to="via"/></action></recv>' + turn_to("[$via]"))
        self.west, self.far = net.psap("west", calls=None), net.psap("far", calls=None)
        self.east = net.psap("east", hangs_up, calls=None)
        self.default = net.psap("default", calls=None)

        def dial(name, rate, scenario):
            return net.dial(scenario, 5000, "dispatcher", name,
                            ["-r", rate, "-recv_timeout", TALK_MS + 15000])

        to_west = dial("to-west", 15, Caller(IN_WEST, headers=PRIVATE).hangs_up(TALK_MS))
        to_east = dial("to-east", 10, is_hung_up_on)
        to_far = dial("to-far", 25, Caller(IN_FAR).hangs_up(TALK_MS))
        self.who_gets_the_bye = {to_west: self.west, to_east: to_east, to_far: self.far}

    def count(self):
        """The calls that were placed, that were answered, and whose BYE has arrived."""
        placed, answered, ended = set(), set(), set()
        for caller, other in self.who_gets_the_bye.items():
            placed |= call_ids(caller.sent("INVITE"))
            answered |= call_ids(caller.received("SIP/2.0 200"), "INVITE")
            ended |= call_ids(other.received("BYE"))
        return placed, answered, ended

    def check(self, cluster, outages):
        """Only calls that a node was setting up when it went may fail: half a second of them."""
        for caller in self.who_gets_the_bye:
            caller.stop_dialling()
        deadline = time.monotonic() + PATIENCE_S
        while True:
            time.sleep(1)  # reading the traces takes a while
            placed, answered, ended = self.count()
            if len(placed - answered) <= 25 * outages and answered <= ended:
                break
            assert time.monotonic() < deadline, (
                f"{len(placed - answered)} calls were not answered; no BYE for {answered - ended}")
        wait_until(lambda: not cluster.holders() & answered, "their references to be freed")
        assert not self.default.received("INVITE")

        for message in self.west.received() + self.east.received():
            assert CALLER[1:] not in message.text and CELL not in message.text, message.text
        holders = defaultdict(set)
        for invite in self.far.received("INVITE"):
            holders[invite.one("P-Asserted-Identity")].add(invite.one("Call-ID"))
        assert all(len(calls) == 1 for calls in holders.values()), "two calls had one reference"
        assert {reference[:10] for reference in holders} == {"<tel:+4315", "<tel:+4316"}
        return f"{len(answered)} of {len(placed)} calls were answered, and each got its BYE"


def await_calls(cluster, more):
    """Waits until each running E-CSCF has had so many more calls answered."""
    goals = {node: node.counter("answered") + more for node in cluster.running(ECSCFS)}
    wait_until(lambda: all(node.counter("answered") >= goal for node, goal in goals.items()),
               "calls to be answered")


# SIPp ends when a TCP peer is killed, so the PSAPs are on UDP.
@under_load
@lasts(15)
def test_loss_of_one_node_of_each_kind(net):
    cluster = Cluster(net)
    traffic = Traffic(net)
    await_calls(cluster, 80)
    assert all(cluster[name].counter("redirects") > 20 for name in LRFS)
    cluster["ecscf1"].kill()
    cluster["lrf1"].kill()
    await_calls(cluster, 100)
    return traffic.check(cluster, outages=1)


@under_load
@lasts(25)
def test_restart_of_each_node_in_turn(net):
    """One of each kind is stopped, and the other crashes."""
    cluster = Cluster(net)
    traffic = Traffic(net)
    await_calls(cluster, 50)
    for name, end in ("ecscf1", "stop"), ("lrf1", "kill"), ("ecscf2", "kill"), ("lrf2", "stop"):
        getattr(cluster[name], end)()
        cluster.start(name)
        cluster.await_in_step()
        await_calls(cluster, 25)
    return traffic.check(cluster, outages=2)


@under_load
@lasts(15)
def test_loss_of_nodes_while_redis_is_down(net):
    """The token in Record-Route, and the dispatcher's copies, then stand in for the state."""
    cluster = Cluster(net)
    cluster.redis.kill()
    traffic = Traffic(net)
    await_calls(cluster, 60)
    assert all(cluster[name].counter("cluster_peers") == 0 for name in ECSCFS + LRFS)
    cluster["ecscf1"].kill()
    cluster["lrf1"].kill()
    await_calls(cluster, 60)
    assert cluster["ecscf2"].log().count("Redis cannot be used") == 2, "once for each process"
    return traffic.check(cluster, outages=1)


def place_calls(caller, psap, count):
    return [Call(caller, psap, to="dispatcher") for _ in range(count)]


def held_by(lrf):
    return {record["reference"] for record in lrf.records("emcsip.references")}


@alone
@lasts(10)
def test_no_call_waits_for_redis_and_the_nodes_catch_up(net):
    cluster = Cluster(net)
    caller, west = Agent(net, "ue"), Agent(net, "west")
    before = place_calls(caller, west, 6)
    cluster.redis.freeze()

    # Redis has answered nothing when these are through, since it is thawed only afterwards. A
    # worker that waited for it would take the 3 s of the connection's timeout.
    start = time.monotonic()
    during = place_calls(caller, west, 10)
    for call in before:
        call.hang_up()
    assert time.monotonic() - start < 3
    for name in ECSCFS + LRFS:
        cluster[name].await_counter("cluster_peers", 0)
    during += place_calls(caller, west, 10)

    cluster.redis.kill()
    cluster.redis = Redis(net)
    cluster.await_in_step()
    for name in ECSCFS:
        cluster[name].await_counter("live_calls", len(during))
    for name in LRFS:
        wait_until(lambda: held_by(cluster[name]) == {call.reference for call in during},
                   f"{name} to know every live call")


@lasts(10)
def test_nodes_that_were_away_bring_no_ended_call_back(net):
    cluster = Cluster(net)
    caller, west = Agent(net, "ue"), Agent(net, "west")
    *ending, lasting = place_calls(caller, west, 7)
    for name in ECSCFS:
        cluster[name].await_counter("live_calls", 7)
    cluster["ecscf1"].stop()
    cluster["lrf1"].stop()
    for call in ending:
        call.hang_up()
    wait_until(lambda: held_by(cluster["lrf2"]) == {lasting.reference}, "six references to go")

    cluster.start("lrf1")
    cluster.start("ecscf1")
    cluster.await_in_step()
    for name in ECSCFS:
        cluster[name].await_counter("live_calls", 1)
    assert [held_by(cluster[name]) for name in LRFS] == [{lasting.reference}] * 2


@lasts(10)
def test_nodes_that_lost_their_files_learn_from_their_peers(net):
    cluster = Cluster(net)
    caller, west = Agent(net, "ue"), Agent(net, "west")
    calls = place_calls(caller, west, 12)
    wait_until(lambda: len(held_by(cluster["lrf2"])) == 12, "lrf2 to know every call")
    in_use = cluster["lrf1"].counter("references_in_use")
    for name in "ecscf1", "lrf1":
        cluster[name].kill()
        for path in net.folder.glob(f"{name}.*"):
            path.unlink()
        cluster.start(name)
    cluster.await_in_step()
    assert cluster["lrf1"].counter("references_in_use") == in_use > 0
    cluster["ecscf1"].await_counter("live_calls", 12)

    cluster["ecscf2"].kill()
    cluster["lrf2"].kill()
    later = place_calls(caller, west, 3)
    assert len({call.reference for call in calls + later}) == 15
    for call in calls + later:
        call.hang_up()
    wait_until(lambda: not held_by(cluster["lrf1"]), "every reference to be freed")


def next_message(redis, channel):
    """What a node publishes next."""
    with socket.create_connection((redis.address, REDIS_PORT), 10) as link:
        link.sendall(f'AUTH "{PASSWORD}"\r\nSUBSCRIBE {channel}\r\n'.encode())
        stream = link.makefile("rb")
        while stream.readline() != b"message\r\n":
            pass
        _, _, size = (stream.readline() for _ in range(3))
        return stream.read(int(size[1:]))


def test_only_those_with_the_key_feed_the_cluster(net):
    cluster = Cluster(net)
    genuine = next_message(cluster.redis, "emcsip:ecscf")
    for message in b"junk", genuine[:-1] + bytes([genuine[-1] ^ 1]):
        cluster.redis.command("-x", "PUBLISH", "emcsip:ecscf", data=message)
    for name in ECSCFS:
        cluster[name].await_counter("cluster_refusals", 2)
    cluster.redis.command("-x", "PUBLISH", "emcsip:ecscf", data=genuine)
    wait_until(lambda: sum(cluster[name].counter("cluster_refusals") for name in ECSCFS) == 5,
               "the other node to refuse the repetition")

    cluster["lrf1"].stop()
    cluster.start("lrf1", KEY_FILE=f'"{net.write("other.key", "another secret " * 3)}"')
    Agent(net, "ue").start("lrf1", lines=located(IN_WEST)[0], body=located(IN_WEST)[1])
    cluster["lrf1"].await_counter("references_in_use", 1)
    cluster["lrf2"].await_log("not signed with this node's key")
    cluster["lrf2"].await_counter("cluster_peers", 0)
    assert not held_by(cluster["lrf2"])


@lasts(5)
def test_a_chat_stays_with_its_psap_whichever_node_has_the_message(net):
    cluster = Cluster(net)
    caller, west = Agent(net, "ue"), Agent(net, "west")
    references = set()
    for number, longitude in enumerate([IN_WEST] + [IN_EAST] * 9):
        references.add(chat_message(caller, west, "dispatcher", number, longitude))
        time.sleep(0.3)  # nobody types faster
    assert len(references) == 1
    assert all(cluster[name].counter("calls") for name in ECSCFS)
