"""What becomes of a call when something fails (5.11.3). From NEAR_EAST the ranking is west, east,
and then the default PSAP."""

import time

import scenarios
from agents import Agent, Call
from network import DOMAIN, FIRST_REFERENCE, SHORT_MS
from runner import lasts, over
from scenarios import CALLER, NEAR_EAST, RINGING, Caller, refuses, waits_for_cancel

BOTH = over("udp", "tcp")
UNAVAILABLE = "503 Service Unavailable"
PAST_THE_TIMERS_MS = 6000  # of an LRF, and of a PSAP that has not responded
TIMER_C_S = 120  # tm's fr_inv_timer


def assert_all_is_freed(ecscf, lrf):
    assert lrf.counter("redirects") == 1
    lrf.await_counter("references_in_use", 0)
    ecscf.await_counter("live_calls", 0)


@BOTH
def test_503(net):
    ecscf, lrf = net.ecscf_and_lrf()
    west, east = net.psap("west", refuses(UNAVAILABLE)), net.psap("east")
    net.call(Caller(NEAR_EAST).hangs_up())

    # Each attempt is built from the original, so the second has nothing of the first.
    for psap in west, east:
        invite = psap.finish().first("INVITE")
        assert invite.list("Route") == [net.route(psap.name)]
        assert invite.list("P-Asserted-Identity") == [f"<{FIRST_REFERENCE}>"]
        assert len(invite.list("Record-Route")) == 1
    assert ecscf.counter("failovers") == 1
    assert_all_is_freed(ecscf, lrf)


@BOTH
def test_silent_psap(net):
    net.ecscf()
    west, east = net.psap("west", scenarios.is_silent()), net.psap("east")
    net.call(Caller(NEAR_EAST).hangs_up())
    assert west.first("INVITE").list("Route") == [net.route("west")]
    assert east.finish().first("INVITE").list("Route") == [net.route("east")]


@BOTH
def test_psap_that_is_not_there(net):
    net.ecscf()
    east = net.psap("east")
    net.call(Caller(NEAR_EAST).hangs_up())
    assert east.finish().first("INVITE").list("Route") == [net.route("east")]


def test_psaps_that_cannot_be_sent_to(net):
    """No socket speaks TLS. The first is met in the request route, the third in a failure route."""
    tls = net.uri("nowhere").replace("=udp", "=tls")
    net.write("psaps", f"uri\n{tls}\n{net.uri('west')}\n{tls};other\n{net.uri('east')}\n"
              .replace("nowhere@", "first@", 1))
    net.ecscf(psap_timeout_ms=60000)
    west, east = net.psap("west", refuses(UNAVAILABLE)), net.psap("east")
    net.call()
    for psap in west, east:
        assert psap.finish().first("INVITE").list("Route") == [net.route(psap.name)]


@BOTH
@lasts(7)
def test_ringing_psap_is_given_time(net):
    net.ecscf_and_lrf()
    west, east = net.psap("west", scenarios.answers(after_ms=PAST_THE_TIMERS_MS)), net.psap("east")
    net.call(Caller(NEAR_EAST).hangs_up())
    assert west.finish().received("BYE") and not east.received()


@lasts(TIMER_C_S + 2)
def test_psap_that_rings_for_ever(net):
    """Its 200 to the CANCEL is no late answer, and its 487 need never come."""
    net.ecscf()
    west = net.psap("west", waits_for_cancel(RINGING, terminates=False))
    east, default = net.psap("east", refuses(UNAVAILABLE, after_ms=300)), net.psap("default")
    start = time.monotonic()
    net.dial(Caller(NEAR_EAST).hangs_up()).finish(TIMER_C_S + 20)
    assert time.monotonic() - start > TIMER_C_S - 1
    assert west.finish().received("CANCEL") and east.finish().received("INVITE")
    assert default.finish().received("BYE")


def next_attempt_comes_after(net, provisional, seconds):
    ue, west, east = (Agent(net, name, [net.core]) for name in ("ue", "west", "east"))
    start = time.monotonic()
    dialled = ue.dial(NEAR_EAST)
    invite = west.receive("INVITE")
    west.respond(invite, "100 Trying")
    if provisional:
        time.sleep(0.7)
        start = time.monotonic()
        west.respond(invite, provisional)
    west.respond(west.receive("CANCEL"), "200 OK")
    assert seconds - 0.2 < time.monotonic() - start < seconds + 3
    west.respond(invite, "487 Request Terminated")
    Call(ue, east, dialled=dialled).hang_up()


@BOTH
@lasts(9)
def test_psap_that_sends_only_100(net):
    ecscf = net.ecscf()
    next_attempt_comes_after(net, None, 8)
    assert ecscf.call_lines()[0]["attempts"][0]["result"] == "no_ringing"


@BOTH
def test_psap_that_rings_for_too_long(net):
    """This timer ends before the one that it replaces."""
    ecscf = net.ecscf(answer_timeout_ms=SHORT_MS)
    next_attempt_comes_after(net, "180 Ringing", SHORT_MS / 1000)
    assert ecscf.call_lines()[0]["attempts"][0]["result"] == "no_answer"


@lasts(TIMER_C_S + 12)
def test_no_timer_ends_the_last_attempt(net):
    net.ecscf(answer_timeout_ms=30000)
    ue, default = Agent(net, "ue"), Agent(net, "default")
    dialled = ue.dial("17.000000")
    invite = default.receive("INVITE")
    for provisional, seconds in ("100 Trying", 8), ("182 Queued", TIMER_C_S):
        default.respond(invite, provisional)
        assert not default.heard("CANCEL", seconds + 1)
    Call(ue, default, dialled=dialled, invite=invite)


def test_503_of_the_last_psap_does_not_go_upstream(net):
    net.ecscf()
    ue, default = Agent(net, "ue"), Agent(net, "default")
    ue.dial("17.000000")
    default.respond(default.receive("INVITE"), UNAVAILABLE, ["Retry-After: 600"])
    assert not ue.receive("SIP/2.0 500").all("Retry-After")


@BOTH
@lasts(7)
def test_abandoned_psap_answers_after_all(net):
    ecscf = net.ecscf()
    west = net.psap("west", scenarios.answers(after_ms=PAST_THE_TIMERS_MS, ring=False))
    east = net.psap("east", waits_for_cancel(RINGING))
    caller = net.call(Caller(NEAR_EAST).hangs_up())
    assert west.finish().received("BYE") and east.finish().received("CANCEL")
    assert "desk" not in caller.first("SIP/2.0 200").one("P-Asserted-Identity")
    assert [line["psap"] for line in ecscf.call_lines()] == [net.uri("west")]
    ecscf.await_counter("live_calls", 0)


def lrf_fails(net, scenario):
    ecscf = net.ecscf(lrf=net.uri("lrf"))
    lrf, west = net.psap("lrf", scenario), net.psap("west")
    net.call()

    asked, invite = lrf.first("INVITE"), west.finish().first("INVITE")
    assert asked.list("Route") == [net.route("lrf")]
    assert asked.one("P-Charging-Vector") == f'icid-value=icid-1;orig-ioi="Type 3{DOMAIN}"'
    assert invite.list("Route") == [net.route("west")]
    assert invite.list("P-Asserted-Identity") == [f"<tel:{CALLER}>"]
    assert not invite.all("P-Charging-Vector")
    assert ecscf.counter("failovers") == 1
    return lrf


@BOTH
def test_silent_lrf(net):
    lrf_fails(net, scenarios.is_silent())


@BOTH
def test_lrf_that_sends_only_100(net):
    lrf = lrf_fails(net, waits_for_cancel(scenarios.respond("100 Trying", tag=False)))
    assert lrf.finish().received("CANCEL")


def test_lrf_that_refuses(net):
    lrf_fails(net, refuses("500 Server Internal Error")).finish()


@BOTH
def test_all_psaps_refuse(net):
    ecscf, lrf = net.ecscf_and_lrf()
    psaps = [net.psap("west", refuses(UNAVAILABLE)), net.psap("east", refuses("404 Not Found")),
             net.psap("default", refuses("486 Busy Here"))]
    caller = net.call(Caller(NEAR_EAST).gets(486))
    for psap in psaps:
        assert psap.finish().first("INVITE").list("Route") == [net.route(psap.name)]
    assert f"term-ioi={DOMAIN}" in caller.first("SIP/2.0 486").one("P-Charging-Vector")
    assert ecscf.counter("unanswered") == 1
    assert_all_is_freed(ecscf, lrf)


@BOTH
@lasts(41)
def test_all_psaps_are_silent(net):
    """The last is given the 32 s of timer B."""
    ecscf, lrf = net.ecscf_and_lrf()
    psaps = [net.psap(name, scenarios.is_silent()) for name in ("west", "east", "default")]
    start = time.monotonic()
    net.dial(Caller(NEAR_EAST).gets(408)).finish(60)
    assert time.monotonic() - start > 39
    for psap in psaps:
        assert psap.first("INVITE").list("Route") == [net.route(psap.name)]
    assert_all_is_freed(ecscf, lrf)


def test_more_psaps_than_branches(net):
    """tm allows 12 branches. The last is kept for the default PSAP, and one finds TCP refused."""
    uris = [net.uri("busy").replace("busy@", f"desk{number}@") for number in range(25)]
    net.write("psaps", "\n".join(["uri", *uris, ""]))
    net.ecscf()
    busy = net.psap("busy", scenarios.refuses_again_and_again(UNAVAILABLE))
    default = net.psap("default")
    net.call()
    tried = dict.fromkeys(invite.one("Route") for invite in busy.received("INVITE"))
    assert list(tried) == [f"<{uri};lr>" for uri in uris[:10]]
    assert default.finish().first("INVITE").list("Route") == [net.route("default")]


@BOTH
def test_6xx(net):
    ecscf, lrf = net.ecscf_and_lrf()
    west = net.psap("west", refuses("603 Decline"))
    others = [net.psap("east"), net.psap("default")]
    net.call(Caller(NEAR_EAST).gets(603))
    assert west.finish().first("INVITE").list("Route") == [net.route("west")]
    assert_all_is_freed(ecscf, lrf)
    assert not any(psap.received() for psap in others)


@BOTH
def test_cancel_during_failover(net):
    ecscf, lrf = net.ecscf_and_lrf()
    west = net.psap("west", refuses(UNAVAILABLE))
    east, default = net.psap("east", waits_for_cancel(RINGING)), net.psap("default")
    net.call(Caller(NEAR_EAST).cancels())
    assert west.finish().received("INVITE")
    assert east.finish().first("CANCEL").list("Route") == [net.route("east")]
    assert_all_is_freed(ecscf, lrf)
    assert not default.received()
    assert (ecscf.counter("failovers"), ecscf.counter("default_psap")) == (1, 0)
