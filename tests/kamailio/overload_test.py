"""More calls than Kamailio's default 64 MB have room for, and errors on the way of a call."""

import re

import contenders
import scenarios
from agents import Agent, Call, chat_message
from lab import wait_until
from runner import lasts, under_load
from scenarios import CALLER, IN_EAST, IN_FAR, IN_WEST, NEAR_EAST, Caller

PRIVATE = ["Privacy: id;user"]


def assert_is_private(request):
    assert CALLER not in request.text and IN_WEST not in request.text, request.text


def bytes_a_call(ecscf, at_start):
    wait_until(lambda: not ecscf.has_transactions(), "the transactions to end")
    return (ecscf.shared_bytes(gross=True) - at_start) // ecscf.counter("live_calls")


def without_token(request):
    return re.sub(r"emc=\w+", "", request.text)


@under_load
@lasts(65)
def test_150_calls_a_second_for_a_minute_that_never_end(net):
    calls = 150 * 60
    ecscf, lrf = net.ecscf_and_lrf()
    at_start = ecscf.shared_bytes(gross=True)
    west = net.psap("west", scenarios.answers_and_stays(), calls, trace=False)
    caller = net.dial(Caller().stays(), calls, options=["-r", 150], trace=False).finish(90)

    # The caller's scenario takes no final response but 200, and the PSAP's waits for the ACK.
    assert int(caller.statistics()["SuccessfulCall(C)"]) == calls
    assert int(west.finish().statistics()["SuccessfulCall(C)"]) == calls
    assert (ecscf.counter("calls"), ecscf.counter("errors")) == (calls, 0)
    assert ecscf.counter("live_calls") >= calls - ecscf.counter("stateless")
    return (f"{bytes_a_call(ecscf, at_start)} bytes a call under qm, "
            f"{ecscf.counter('stateless')} calls stateless, "
            f"{lrf.counter('references_in_use')} references in use")


@under_load
@lasts(8)
def test_established_call_holds_at_most_4_kb(net):
    """With its dialog and its subscription in the notifier, under the systemd unit's allocator."""
    net.allocator = contenders.ALLOCATOR
    ecscf, _ = net.ecscf_and_lrf()
    net.psap("west", scenarios.answers_and_stays(), None, trace=False)
    at_start = ecscf.shared_bytes(gross=True)
    net.call(Caller().stays(), calls=1000, options=["-r", 200], trace=False)
    each = bytes_a_call(ecscf, at_start)
    assert (ecscf.counter("live_calls"), ecscf.counter("watchers")) == (1000, 1000)
    assert each <= 4096, each
    return f"{each} bytes a call"


def fill_memory(net, ecscf, at_the_psap):
    """Calls that ring hold their transactions, and these are large. Gives how many there are."""
    net.psap("far", at_the_psap, None, trace=False)
    filler = net.dial(Caller(IN_FAR, headers=[f"Subject: {'x' * 15000}"]).hears_ringing(), 3000,
                      name="filler", options=["-r", 150], trace=False)
    wait_until(lambda: ecscf.counter("stateless") > 50, "memory to run short", pause_s=0.3)
    filler.stop_dialling()
    return int(filler.finish().statistics()["SuccessfulCall(C)"])


@under_load
@lasts(15)
def test_calls_go_on_statelessly_when_memory_is_short(net):
    ecscf = net.ecscf(privacy="honour")
    ue, west, east = Agent(net, "ue"), Agent(net, "west"), Agent(net, "east", ["udp", "tcp"])
    earlier = Call(ue, west, lines=PRIVATE)
    chat_message(ue, west, "ecscf", 0, IN_WEST)
    assert fill_memory(net, ecscf, scenarios.rings()) == ecscf.counter("calls") - 2
    before = ecscf.counter("stateless")

    # By the map, with privacy from the INVITE to the BYE, and with the desk's identity hidden.
    call = Call(ue, west, lines=PRIVATE)
    assert call.invite.list("Route") == [net.route("west")] and call.invite.parts("application/sdp")
    assert "desk" not in call.answer.text and CALLER in call.answer.one("From")
    for request in call.invite, call.ack, call.hang_up(), earlier.hang_up():
        assert_is_private(request)
    assert ecscf.counter("stateless") == before + 1

    # A repetition, the CANCEL and the ACK all follow the INVITE.
    dialled = ue.dial(lines=PRIVATE)
    invite = west.receive("INVITE")
    west.seen.clear()
    ue.repeat(dialled)
    assert without_token(west.receive("INVITE")) == without_token(invite)
    west.respond(invite, "180 Ringing")
    ue.receive("SIP/2.0 180")
    ue.follow(dialled, "CANCEL")
    cancel = west.receive("CANCEL")
    west.respond(cancel, "200 OK")
    west.respond(invite, "487 Request Terminated")
    ue.receive("SIP/2.0 200", "CANCEL")
    ue.follow(dialled, "ACK", ue.receive("SIP/2.0 487"))
    for request in cancel, west.receive("ACK"):
        assert (request.uri, request.all("Via")[0]) == (invite.uri, invite.all("Via")[0])
        assert (request.all("Route"), request.one("From")) == (invite.all("Route"),
                                                               invite.one("From"))
        assert_is_private(request)

    dialled = ue.dial()
    west.respond(west.receive("INVITE"), "302 Moved", [f"Contact: <{east.uri}>"])
    ue.follow(dialled, "ACK", ue.receive("SIP/2.0 480"))
    west.receive("ACK")

    # A large INVITE takes TCP where there is that, and its CANCEL goes the same way.
    dialled = ue.dial(IN_EAST)
    invite = east.receive("INVITE")
    east.respond(invite, "180 Ringing")
    ue.receive("SIP/2.0 180")
    ue.follow(dialled, "CANCEL")
    assert len(invite.text) > 1300 and invite.transport == east.receive("CANCEL").transport == "tcp"

    # A chat stays where it began, though its sender has moved.
    chat_message(ue, west, "ecscf", 1, IN_EAST)

    # A PSAP that stays silent is passed by when the caller repeats its INVITE.
    dialled = ue.dial(NEAR_EAST)
    west.receive("INVITE")
    wait_until(lambda: ecscf.records("emcsip.health"), "the west to be down")
    ue.repeat(dialled)
    Call(ue, east, dialled=dialled)

    assert not ue.heard("SIP/2.0 3")
    assert 1 <= ecscf.log().count("routed statelessly, since shared memory is short") <= 8
    lines = [line for line in ecscf.call_lines() if line["outcome"] == "stateless"]
    assert len(lines) == ecscf.counter("stateless") and lines[0]["psap"] == net.uri("far")
    return f"{ecscf.counter('calls') - ecscf.counter('stateless')} ringing calls filled it"


def with_ballast(net, first, spared):
    """An E-CSCF whose script does `first` with a request, and then takes all shared memory but
    `spared` blocks of 3 KB."""
    return net.ecscf(privacy="honour", defines={"WITH_LOCATE": 1}, after=f"""
        max_while_loops=1000000
        loadmodule "htable.so"
        modparam("htable", "htable", "ballast=>size=14")
        route[LOCATE] {{
            {first}
            $var(block) = $mb + $mb;
            $var(n) = 0;
            while ($var(block) != "") {{
                $sht(ballast=>$var(n)) = $var(block);
                if ($sht(ballast=>$var(n)) == $null)
                    $var(block) = $(var(block){{s.striptail,50}});
                $var(n) = $var(n) + 1;
            }}
            $var(n) = 0;
            while ($var(n) < {spared}) {{
                $sht(ballast=>$var(n)) = $null;
                $var(n) = $var(n) + 1;
            }}
        }}""")


@under_load
@lasts(14)
def test_every_call_has_room_for_another_attempt(net):
    """The calls that have filled the memory are all refused, and the default PSAP only rings."""
    ecscf = net.ecscf()
    net.psap("default", scenarios.rings(), None, trace=False)
    refuses_late = scenarios.scenario(
        scenarios.expect("INVITE"), scenarios.RINGING, scenarios.pause(7000),
        scenarios.respond("503 Service Unavailable", repeat=True), scenarios.expect("ACK"))
    stateful = fill_memory(net, ecscf, refuses_late) - ecscf.counter("stateless")
    ecscf.await_counter("default_psap", stateful)
    assert (ecscf.counter("live_calls"), ecscf.counter("errors")) == (stateful, 0)
    assert "could not allocate" not in ecscf.log()
    return f"{stateful} calls"


def test_with_hardly_any_memory_the_next_attempt_is_the_last(net):
    ecscf = with_ballast(net, 'if ($hdr(Subject) != "ballast") return;', 300)
    ue, west, east, default = (Agent(net, name) for name in ("ue", "west", "east", "default"))
    dialled = ue.dial(NEAR_EAST, PRIVATE)
    invite = west.receive("INVITE")
    west.respond(invite, "180 Ringing")
    ue.dial(IN_FAR, ["Subject: ballast"])
    ecscf.await_counter("stateless", 1)

    west.respond(invite, "503 Service Unavailable")
    call = Call(ue, default, dialled=dialled)
    for request in call.invite, call.ack, call.hang_up():
        assert_is_private(request)
    assert not east.heard()


def test_last_resort_after_an_error_honours_privacy(net):
    ecscf = with_ballast(net, "t_newtran();", 0)
    call = Call(Agent(net, "ue"), Agent(net, "west"), lines=PRIVATE)
    assert call.invite.parts("application/sdp") and "desk" not in call.answer.text
    for request in call.invite, call.ack, call.hang_up():
        assert_is_private(request)
    assert ecscf.counter("stateless") == 1
    ecscf.await_log("routed statelessly, since an error")


def test_request_with_more_lines_than_the_library_reads(net):
    """What the call needs comes after the surplus."""
    ecscf = net.ecscf(privacy="honour")
    surplus = [f"A{number}: b" for number in range(520)]
    call = Call(Agent(net, "ue"), Agent(net, "west"), lines=[*surplus, *PRIVATE])
    bye = call.tell("BYE", surplus)
    for request in call.invite, bye:
        assert_is_private(request)
    assert call.invite.parts("application/sdp") and not bye.all("Route")
    assert len(re.findall("without its surplus header lines", ecscf.log())) == 2


def test_what_is_repeated_after_the_transaction_has_gone(net):
    ecscf = net.ecscf(privacy="honour")
    ue, west = Agent(net, "ue"), Agent(net, "west")
    call = Call(ue, west, lines=PRIVATE)
    first = call.answer
    wait_until(lambda: not ecscf.has_transactions(), "the transaction to end")

    ue.seen.clear()
    west.seen.clear()
    call.pick_up()
    assert call.answer.text == first.text and "desk" not in first.text
    ue.repeat(call.dialled)
    west.respond(call.invite, "302 Moved", ["Contact: <sip:other@psap.invalid>"])
    assert not west.heard() and not ue.heard("SIP/2.0 3")
    assert (ecscf.counter("calls"), ecscf.counter("answered")) == (1, 1)

    # Even when the call is gone too.
    call.hang_up()
    wait_until(lambda: not ecscf.has_transactions(), "the call to be forgotten")
    ue.seen.clear()
    call.pick_up()
    assert "desk" not in call.answer.text
