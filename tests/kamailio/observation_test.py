"""What an operator sees of the calls: the log, the metrics and the counters."""

import datetime
import http.client
import os
import re
import time
from pathlib import Path

from agents import Agent, Call
from lab import PORT, wait_until
from network import FIRST_REFERENCE
from runner import Skipped, lasts
from scenarios import CALLER, IN_EAST, LATITUDE, NEAR_EAST


def refuse(ue, dialled, psaps, status="486 Busy Here"):
    for psap in psaps:
        psap.respond(psap.receive("INVITE"), status)
    ue.follow(dialled, "ACK", ue.receive(f"SIP/2.0 {status[:3]}"))


@lasts(5)
def test_line_of_a_call_that_fails_over(net):
    ecscf, _ = net.ecscf_and_lrf()
    ue, east = Agent(net, "ue"), Agent(net, "east")
    began = time.time()
    dialled = ue.dial(NEAR_EAST, uri="urn:service:sos.fire")
    invite = east.receive("INVITE")
    east.respond(invite, "180 Ringing")
    ue.receive("SIP/2.0 180")
    time.sleep(0.2)
    call = Call(ue, east, dialled=dialled, invite=invite)
    assert (ecscf.counter("live_calls"), ecscf.call_lines()) == (1, [])
    call.hang_up()
    assert ecscf.counter("live_calls") == 0

    [line] = ecscf.call_lines()
    expected = {"call_id": call.call_id, "service": "urn:service:sos.fire", "test": False,
                "outcome": "answered", "status": 200, "psap": net.uri("east"),
                "evidence": "redirect", "reference": FIRST_REFERENCE, "ended_by": "bye"}
    assert {name: line[name] for name in expected} == expected
    assert -1 < datetime.datetime.fromisoformat(line["time"]).timestamp() - began < 3
    assert 3900 < line["ringing_ms"] <= line["final_ms"] - 190 < line["end_ms"]
    assert [(each["to"], each["hop"], each["result"], each["status"])
            for each in line["attempts"]] == [(net.uri("lrf"), "lrf", "redirected", 300),
                                              (net.uri("west"), "psap", "no_response", None),
                                              (net.uri("east"), "psap", "answered", 200)]
    assert CALLER not in ecscf.log() and NEAR_EAST[:6] not in ecscf.log()


def test_one_line_however_a_call_ends(net):
    ecscf = net.ecscf(dialog_lifetime_s=1, defines={"LOG_POSITION": 1, "LOG_IDENTITY": 1})
    ue, east, default = (Agent(net, name) for name in ("ue", "east", "default"))
    refuse(ue, ue.dial(IN_EAST), [east, default])

    dialled = ue.dial(IN_EAST)
    invite = east.receive("INVITE")
    east.respond(invite, "180 Ringing")
    ue.receive("SIP/2.0 180")
    ue.follow(dialled, "CANCEL")
    east.respond(east.receive("CANCEL"), "200 OK")
    east.respond(invite, "487 Request Terminated")
    ue.follow(dialled, "ACK", ue.receive("SIP/2.0 487"))

    dialled = ue.dial(uri="sip:pizza@ims.invalid")
    ue.follow(dialled, "ACK", ue.receive("SIP/2.0 403"))

    odd = "sip:\xff@ims.invalid"
    Call(ue, east, IN_EAST, identity=odd)
    ecscf.await_counter("expired", 1)
    wait_until(lambda: not ecscf.has_transactions(), "the transactions to end")

    lines = ecscf.call_lines()
    assert [(line["outcome"], line["status"], line["ended_by"]) for line in lines] == [
        ("failed", 486, None), ("cancelled", 487, None), ("rejected", 403, None),
        ("answered", 200, "expired")]
    assert (lines[0]["lat"], lines[0]["lon"], lines[0]["radius_m"], lines[0]["asserted"]) == (
        float(LATITUDE), float(IN_EAST), 400, f"tel:{CALLER}")
    assert odd in lines[3]["from"]


def scrape(net, source):
    connection = http.client.HTTPConnection(net.address("ecscf"), PORT, 20,
                                            (net.address(source), 0))
    connection.request("GET", "/metrics")
    with connection.getresponse() as response:
        text = response.read().decode().replace(", ", ",")
    return response.status, {name: float(value)
                             for name, value in re.findall(r"(?m)^([^#\s]+) (\S+)", text)}


def test_metrics(net):
    net.ecscf(defines={"WITH_METRICS": 1})
    ue, west, default = (Agent(net, name) for name in ("ue", "west", "default"))
    Call(ue, west).hang_up()
    dialled = ue.dial()
    invite = west.receive("INVITE")
    time.sleep(2.1)
    Call(ue, west, dialled=dialled, invite=invite)
    refuse(ue, ue.dial(), [west, default])

    status, values = scrape(net, "prometheus")
    of_west = f'psap="{net.uri("west")}"'
    expected = {
        f'routed_total{{{of_west},evidence="geodetic",outcome="answered"}}': 2,
        f'routed_total{{psap="{net.uri("default")}",evidence="default",outcome="failed"}}': 1,
        f'setup_seconds_bucket{{{of_west},le="2.000000"}}': 1,
        f'setup_seconds_count{{{of_west}}}': 2, "calls": 3, "live_calls": 1, "failovers": 1}
    assert status == 200
    assert {name: values.get(f"kamailio_emcsip_{name}") for name in expected} == expected, values
    assert scrape(net, "stranger") == (403, {})


def test_setting_the_clock_ends_no_call(net):
    library = next(Path("/usr/lib").glob("*/faketime/libfaketime.so.1"), None)
    if not library:
        raise Skipped("libfaketime is not installed")
    offset = net.write("offset", "+0")
    ecscf = net.ecscf(dialog_lifetime_s=3600, launcher=[
        "env", f"LD_PRELOAD={library}", f"FAKETIME_TIMESTAMP_FILE={offset}", "FAKETIME_NO_CACHE=1",
        "FAKETIME_DONT_FAKE_MONOTONIC=1"])
    call = Call(Agent(net, "ue"), Agent(net, "west"))
    wait_until(lambda: not ecscf.has_transactions(), "the transaction to end")
    os.replace(net.write("later", "+2h"), offset)
    time.sleep(1.5)
    assert (ecscf.counter("live_calls"), ecscf.counter("expired")) == (1, 0)
    call.send("BYE")
    [line] = wait_until(ecscf.call_lines, "the call to end")
    assert datetime.datetime.fromisoformat(line["time"]).timestamp() > time.time() + 7000
    assert line["end_ms"] < 60000
