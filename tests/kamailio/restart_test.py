"""Stopping a node, and starting it again."""

import os
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from lab import TOP, wait_until
from network import FIRST_REFERENCE
from agents import Agent, Call, chat_message
from runner import lasts
from scenarios import CALLER, IN_EAST, IN_FAR, IN_WEST, Caller


def start(net, subscribe="call", **ecscf_keys):
    """Gives functions that start each node."""
    def ecscf():
        return net.ecscf(lrf=net.uri("lrf"), privacy="honour", **ecscf_keys)

    def lrf():
        return net.lrf(ecscfs=net.uri("ecscf"), references=f"{FIRST_REFERENCE}..tel:+4315550009",
                       after=f'modparam("emcsip", "subscribe", "{subscribe}")')

    return ecscf, lrf, Agent(net, "ue"), Agent(net, "west")


def held_by(lrf):
    return {record["call_id"]: record["state"] for record in lrf.records("emcsip.references")}


def await_held(lrf, calls):
    wait_until(lambda: held_by(lrf) == {call.call_id: "confirmed" for call in calls},
               f"the LRF to hold {len(calls)} references", 50)


def test_lrf_keeps_its_calls_when_it_stops_or_crashes(net):
    start_ecscf, start_lrf, caller, west = start(net)
    start_ecscf()
    lrf = start_lrf()
    calls = [Call(caller, west)]
    for end in "stop", "kill":
        calls.append(Call(caller, west))
        getattr(lrf, end)()
        lrf = start_lrf()
        assert set(held_by(lrf)) == {call.call_id for call in calls}
    calls.append(Call(caller, west))
    assert len({call.reference for call in calls}) == 4
    for call in calls:
        call.hang_up()
    lrf.await_counter("references_in_use", 0)


def test_lrf_crash_just_after_a_300_gives_no_reference_twice(net):
    _, start_lrf, ecscf, _ = start(net, "none")
    given = set()
    for _ in range(3):
        lrf = start_lrf()
        ecscf.start("lrf")
        given.add(ecscf.receive("SIP/2.0 300").one("P-Asserted-Identity"))
        lrf.kill()
    assert len(given) == 3


def test_a_damaged_pool_file_is_set_aside(net):
    _, start_lrf, ecscf, _ = start(net, "none")
    saved, aside = net.folder / "lrf.pool", net.folder / "lrf.pool.damaged"
    lrf = start_lrf()
    for _ in range(2):
        ecscf.start("lrf")
        ecscf.receive("SIP/2.0 300")
    lrf.kill()
    assert saved.stat().st_mode & 0o777 == 0o600

    saved.write_bytes(saved.read_bytes()[:-9])
    lrf = start_lrf()
    assert "no whole record" in lrf.log() and lrf.counter("references_in_use") == 1
    lrf.stop()
    damaged = saved.read_bytes()[:-9]
    saved.write_bytes(damaged)
    assert "the LRF starts with no calls" in start_lrf().log()
    assert aside.read_bytes() == damaged


def test_the_pool_file_of_release_0_1_opens(net):
    shutil.copy(TOP / "tests/store/v1/pool.state", net.folder / "lrf.pool")
    lrf = net.lrf()
    assert "lrf.pool" not in lrf.log() and not (net.folder / "lrf.pool.damaged").exists()


def test_nodes_route_without_their_files_and_write_them_once_they_can(net):
    folder = net.folder / "later"
    nodes = [net.ecscf(lrf=net.uri("lrf"), defines={"STATE_FILE": f'"{folder}/calls"'}),
             net.lrf(defines={"POOL_FILE": f'"{folder}/pool"'})]
    call = Call(Agent(net, "ue"), Agent(net, "west"))
    folder.mkdir()
    for node, name in zip(nodes, ["calls", "pool"]):
        node.await_log("is being written again")
        assert node.log().count("would forget its calls") == 1
        assert call.call_id.encode() in (folder / name).read_bytes()


def test_what_is_no_plain_file_is_not_replaced(net):
    os.mkfifo(net.folder / "lrf.pool")
    lrf = net.lrf()
    ecscf = Agent(net, "ecscf")
    ecscf.start("lrf")
    ecscf.receive("SIP/2.0 300")
    lrf.stop()
    assert "is no plain file" in lrf.log() and (net.folder / "lrf.pool").is_fifo()


def restart_ecscf(net, subscribe):
    start_ecscf, start_lrf, caller, west = start(net, subscribe)
    ecscf, lrf = start_ecscf(), start_lrf()
    calls = []
    for end in "stop", "kill":
        calls += [Call(caller, west, lines=["Privacy: id;user"]) for _ in range(2)]
        await_held(lrf, calls)
        saved = net.folder / "ecscf.calls"
        wait_until(lambda: calls[-1].call_id.encode() in saved.read_bytes(), "the journal")
        time.sleep(1)  # the SUBSCRIBE has that Call-ID too, and comes before the answer
        getattr(ecscf, end)()
        ecscf = start_ecscf()
        assert ecscf.counter("live_calls") == len(calls)
        assert CALLER[1:] not in calls.pop(0).hang_up().text
        await_held(lrf, calls)
    for call in calls:
        call.hang_up()
    lrf.await_counter("references_in_use", 0)


def test_ecscf_keeps_its_calls_and_tells_the_lrf_of_each(net):
    restart_ecscf(net, "call")


def test_ecscf_keeps_its_calls_and_tells_the_lrf_of_all(net):
    restart_ecscf(net, "all")


def test_ecscf_keeps_its_diversions_and_chats(net):
    ecscf = net.ecscf()
    caller, west, far = (Agent(net, name) for name in ("ue", "west", "far"))
    chat_message(caller, west, "ecscf", 0, IN_WEST)
    ecscf.rpc("emcsip.divert", net.uri("east"), net.uri("far"))
    saved = net.folder / "ecscf.calls"
    wait_until(lambda: all(net.address(name).encode() in saved.read_bytes()
                           for name in ("west", "far")), "the journal")
    ecscf.kill()
    net.ecscf()
    chat_message(caller, west, "ecscf", 1, IN_FAR)
    Call(caller, far, IN_EAST)


@lasts(35)
def test_an_ecscf_that_has_lost_its_file_frees_no_live_reference(net):
    start_ecscf, start_lrf, caller, west = start(net, "all")
    ecscf, lrf = start_ecscf(), start_lrf()
    old = Call(caller, west, lines=["Privacy: id;user"])
    await_held(lrf, [old])
    ecscf.kill()
    (net.folder / "ecscf.calls").unlink()
    start_ecscf()

    # A call that nobody reports makes the LRF subscribe again, within 30 s. The full state then
    # lacks the old one.
    new = Call(caller, west)
    await_held(lrf, [old, new])
    assert CALLER[1:] not in old.hang_up().text
    await_held(lrf, [new])


def test_a_worker_that_hangs_does_not_hold_up_a_restart(net):
    """Kamailio's workers can deadlock in their handler for SIGTERM. Here one is frozen instead."""
    def is_in_state(pid, state):
        return f"State:\t{state}" in Path(f"/proc/{pid}/status").read_text()

    def stop_with_a_frozen_worker(node):
        main, *_, worker = node.pids()
        os.kill(worker, signal.SIGSTOP)
        # While the main process deals with that SIGCHLD, it would miss a SIGTERM.
        wait_until(lambda: is_in_state(worker, "T") and is_in_state(main, "S"), "a frozen worker")
        node.stop()

    ecscf, lrf = net.ecscf_and_lrf()
    dispatcher = net.dispatcher()
    net.psap("west")
    net.call(Caller().stays())
    with ThreadPoolExecutor() as pool:
        list(pool.map(stop_with_a_frozen_worker, [ecscf, lrf, dispatcher]))
    assert net.lrf().counter("references_in_use") == 1
