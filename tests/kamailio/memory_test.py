"""What the module does with Kamailio's memory."""

import time

import scenarios
from lab import wait_until
from runner import lasts
from scenarios import IN_EAST, IN_FAR, NEAR_EAST, RINGING, Caller, refuses, waits_for_cancel


@lasts(36)
def test_shared_memory_comes_back_however_a_call_ends(net):
    ecscf = net.ecscf(lrf=net.uri("lrf"), dialog_linger_s=1)
    lrf = net.lrf(reference_rest_s=1, location_lifetime_s=1)

    def play(caller, **scenario_of):
        psaps = [net.psap(name, scenario) for name, scenario in scenario_of.items()]
        net.call(caller)
        for psap in psaps:
            psap.finish()

    # The connection between the two nodes stays.
    play(Caller().hangs_up(), west=scenarios.answers())
    time.sleep(4)
    at_start = {node: node.shared_bytes() for node in (ecscf, lrf)}

    busy = refuses("486 Busy Here")
    play(Caller(NEAR_EAST).hangs_up(), west=busy, east=scenarios.answers())
    play(Caller(NEAR_EAST).cancels(), west=busy, east=waits_for_cancel(RINGING))
    play(Caller(IN_EAST).gets(486), east=busy, default=busy)
    play(Caller(IN_EAST).gets(603), east=refuses("603 Decline"))
    play(Caller(IN_FAR).is_hung_up_on(), far=scenarios.answers_and_hangs_up())
    play(Caller(uri="sip:pizza@ims.invalid").gets(403))

    # No dialog tells of a standalone request's end, so the LRF would wait for its expiry.
    lrf.await_rest()
    play(Caller(IN_FAR, method="MESSAGE").gets(200), far=scenarios.accepts_message())
    [held] = lrf.records("emcsip.references")
    lrf.rpc("emcsip.free_reference", held["reference"])
    for node, level in at_start.items():
        wait_until(lambda: node.shared_bytes() <= level, f"{node.name} to free its memory")
