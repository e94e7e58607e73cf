"""Two E-CSCFs and two LRFs behind dispatcher.cfg; one of each is killed under load."""

import re
from collections import defaultdict

from lab import PORT, wait_until
from runner import over
from scenarios import Caller

RANGES = {"lrf1": "+431555", "lrf2": "+431666"}
ECSCFS = ["ecscf1", "ecscf2"]
CALLS = 500  # before the kill, and as many after; 100 start each second, and last one second


def start_ecscf(net, name):
    return net.ecscf(name=name, lrf=net.uri("dispatcher"), lrf_timeout_ms=4000,
                     aliases=f"{net.address('dispatcher')}:{PORT}", memory_mb=128,
                     authorised_lrfs=", ".join(map(net.address, RANGES)))


def start_cluster(net):
    nodes = {name: start_ecscf(net, name) for name in ECSCFS}
    for name, prefix in RANGES.items():
        nodes[name] = net.lrf(name=name, references=f"tel:{prefix}0000..tel:{prefix}9999",
                              ecscfs=", ".join(map(net.uri, ECSCFS)))
    destinations = "".join(f"{number} {net.uri(name)}\n"
                           for number, names in ((1, ECSCFS), (2, RANGES)) for name in names)
    net.dispatcher(destinations, memory_mb=128)
    return nodes


def call_ids(messages, method=""):
    return {message.one("Call-ID") for message in messages if method in message.one("CSeq")}


# SIPp ends when a TCP peer is killed, so the PSAP is on UDP.
@over("udp", "tcp-udp")
def test_cluster_survives_the_loss_of_one_node_of_each_kind(net):
    nodes = start_cluster(net)
    west, default = net.psap("west", calls=None), net.psap("default", calls=None)
    scenario = Caller().hangs_up(after_ms=1000)

    early = net.dial(scenario, 100 * CALLS, "dispatcher", "early", ["-recv_timeout", 8000])
    wait_until(lambda: nodes["ecscf1"].counter("answered") >= CALLS // 2, "the load to build up")
    assert all(nodes[name].counter("redirects") > CALLS // 4 for name in RANGES)
    early.stop_dialling()
    nodes["ecscf1"].kill()
    nodes["lrf1"].kill()
    late = net.dial(scenario, CALLS, "dispatcher", "late").finish(60)
    early.process.wait(60)

    # Every later call completed at the right PSAP, with an identifier of the LRF that is left.
    references = defaultdict(set)
    for invite in west.received("INVITE"):
        references[invite.one("Call-ID")].add(invite.one("P-Asserted-Identity"))
    completed = call_ids(late.received("SIP/2.0 200"), "BYE")
    assert len(completed) == CALLS
    assert all(re.fullmatch(r"<tel:\+431666\d{4}>", reference)
               for call in completed for reference in references[call] or [""])
    given = [reference for of_call in references.values() for reference in of_call]
    assert len(given) == len(set(given)), "two calls had one identifier"
    assert any(RANGES["lrf1"] in reference for reference in given)

    # What the surviving LRF still holds belongs to calls of the dead E-CSCF.
    wait_until(lambda: not completed & {record["call_id"] for record in
                                        nodes["lrf2"].records("emcsip.references")},
               "the later calls' references to be freed")
    placed = call_ids(early.sent("INVITE"))
    answered = call_ids(early.received("SIP/2.0 200"), "INVITE")
    ended = call_ids(early.received("SIP/2.0 200"), "BYE")
    return (f"of {len(placed)} earlier calls {len(ended)} completed, {len(answered - ended)} were "
            f"answered but lost their BYE, {len(placed - answered)} were never answered and "
            f"{len(call_ids(default.received('INVITE')))} went to the default PSAP; "
            f"{nodes['lrf2'].counter('references_in_use')} references wait for their expiry")


@over("udp", "tcp")
def test_cluster_takes_a_node_back(net):
    nodes = start_cluster(net)
    net.psap("west", calls=None)
    nodes["ecscf1"].kill()
    net.call(calls=4, to="dispatcher")
    assert nodes["ecscf2"].counter("calls") == 4

    again = start_ecscf(net, "ecscf1")
    wait_until(lambda: net.call(to="dispatcher") and again.counter("answered"), "a call for it")
    for name in RANGES:
        nodes[name].await_counter("references_in_use", 0)
