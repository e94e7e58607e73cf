"""Stopping a node, and starting it again."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from lab import wait_until
from scenarios import Caller


def test_lrf_restart_keeps_live_references(net):
    _, lrf = net.ecscf_and_lrf()
    west = net.psap("west", calls=None)
    saved = net.folder / "lrf.pool"

    def await_saved(caller):
        call_id = caller.sent("INVITE")[0].one("Call-ID").encode()
        wait_until(lambda: saved.exists() and call_id in saved.read_bytes(), "the pool to be saved")

    first = net.call(Caller().stays())
    lrf.stop()
    lrf = net.lrf()
    await_saved(net.call(Caller().stays(), name="second"))
    lrf.kill()
    lrf = net.lrf()
    net.call(Caller().stays(), name="third")
    assert len({invite.one("P-Asserted-Identity") for invite in west.received("INVITE")}) == 3
    assert lrf.counter("references_in_use") == 3
    net.hang_up(first)
    lrf.await_counter("references_in_use", 2)

    lrf.stop()
    saved.write_bytes(saved.read_bytes()[:-9])
    assert "the LRF starts with no calls" in net.lrf().log()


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
