"""The LRF as a node: whom it trusts, what it does without memory, callbacks, and other kinds of
call."""

import re

import scenarios
from lab import PORT, wait_until
from location_test import Server
from network import FIRST_REFERENCE
from agents import Agent, Call, chat_message, located, multipart
from peers.http import curl
from runner import lasts, under_load
from scenarios import CALLER, IN_EAST, IN_WEST


def invite(sender, **options):
    where, body = located(IN_WEST)
    return sender.start("lrf", lines=where, body=body, **options)


def test_a_stranger_takes_no_reference_and_frees_none(net):
    lrf = net.lrf()
    stranger, ecscf = Agent(net, "stranger"), Agent(net, "ecscf")
    for _ in range(100):
        invite(stranger)
        stranger.receive("SIP/2.0 403")
    assert lrf.counter("references_in_use") == 0 and lrf.counter("strangers") == 100
    assert lrf.log().count("is refused") <= 4, "once for each worker"

    call_id = invite(ecscf)
    subscribe = ecscf.receive("SUBSCRIBE")
    ecscf.respond(subscribe, "200 OK", ["Expires: 3600"])
    ended = ('<dialog-info xmlns="urn:ietf:params:xml:ns:dialog-info" version="0" state="full" '
             f'entity="sip:e@ims.invalid"><dialog id="1" call-id="{call_id}" local-tag="caller">'
             "<state>terminated</state></dialog></dialog-info>")
    for sender, status, in_use in (stranger, 403, 1), (ecscf, 200, 0):
        sender.request("lrf", "NOTIFY", net.uri("lrf"), [
            f"From: {subscribe.one('To')};tag=ecscf", f"To: {subscribe.one('From')}",
            f"Call-ID: {subscribe.one('Call-ID')}", "CSeq: 1 NOTIFY", "Event: dialog",
            "Subscription-State: active;expires=3600",
            "Content-Type: application/dialog-info+xml"], ended.encode())
        sender.receive(f"SIP/2.0 {status}", "NOTIFY")
        assert lrf.counter("references_in_use") == in_use


def test_a_repeated_invite_gets_the_same_300_and_leaves_no_transaction(net):
    lrf = net.lrf(after='modparam("emcsip", "subscribe", "none")')
    ecscf = Agent(net, "ecscf")
    answers = []
    for _ in range(2):
        ecscf.send("lrf", [
            "INVITE urn:service:sos SIP/2.0", f"Via: SIP/2.0/UDP {ecscf.address};branch=z9hG4bK1",
            f"From: <tel:{CALLER}>;tag=1", "To: <urn:service:sos>", "Call-ID: 1", "CSeq: 1 INVITE"])
        answers.append(ecscf.receive("SIP/2.0 300"))
        ecscf.seen.clear()
    for name in "To", "P-Asserted-Identity", "Contact":
        assert answers[0].all(name) == answers[1].all(name) != []
    assert lrf.counter("references_in_use") == 1 and not lrf.has_transactions()


@under_load
@lasts(8)
def test_it_still_redirects_when_memory_is_full(net):
    """Each call has a location of 30 KB, and none ends."""
    lrf = net.lrf(location="contact_reference", location_url="http://lrf.invalid/{token}",
                  after='modparam("emcsip", "subscribe", "none")')
    ecscf = Agent(net, "ecscf")
    large = scenarios.pidf(IN_WEST).replace("</tuple>", f"<note>{'x' * 30000}</note></tuple>")
    _, body = multipart(("application/pidf+xml", "fix@ims.invalid", large))

    def redirect():
        ecscf.start("lrf", lines=located(IN_WEST)[0], body=body)
        answer = ecscf.receive("SIP/2.0")
        assert answer.start_line.startswith("SIP/2.0 300"), answer.text
        assert answer.all("Contact")[0].startswith(f"<{net.uri('west')}")
        return answer

    recorded = next(count for count in range(5000) if not redirect().all("P-Asserted-Identity"))
    assert recorded > 1200
    for _ in range(200):
        assert "lrf.invalid" not in redirect().text, "a URL that nobody would serve"
    assert lrf.counter("unrecorded") == 201
    assert 1 <= lrf.log().count("shared memory is short") <= 4, "once for each worker"

    # Calls that have ended give way to new ones, though their URLs were still to be served.
    for number in range(20):
        lrf.rpc("emcsip.free_reference", f"{FIRST_REFERENCE[:-2]}{number:02}")
    assert redirect().all("P-Asserted-Identity")


def test_a_callback_reaches_the_caller_while_the_reference_is_theirs(net):
    net.ecscf(lrf=net.uri("lrf"))
    lrf = net.lrf(callback_route=net.uri("ue"))
    caller, west, stranger = Agent(net, "ue"), Agent(net, "west"), Agent(net, "stranger")
    call = Call(caller, west)

    west.start("lrf", uri=call.reference, identity="sip:desk@psap.invalid")
    callback = caller.receive("INVITE")
    assert callback.uri == f"tel:{CALLER}" and callback.one("Priority") == "psap-callback"
    caller.respond(callback, "200 OK")
    west.receive("SIP/2.0 200", "INVITE")
    assert lrf.counter("callbacks") == 1 and lrf.counter("references_in_use") == 1

    stranger.start("lrf", uri=call.reference)
    stranger.receive("SIP/2.0 403")
    call.hang_up()
    lrf.await_counter("references_in_use", 0)
    west.start("lrf", uri=call.reference)
    west.receive("SIP/2.0 404")
    assert lrf.counter("references_in_use") == 0 and not caller.heard("INVITE")


def test_a_listed_psap_may_call_back_but_takes_no_reference(net):
    psap, ecscf, caller = Agent(net, "stranger-psap"), Agent(net, "ecscf"), Agent(net, "ue")
    lrf = net.lrf(callback_route=net.uri("ue"), callback_sources=psap.address)
    invite(ecscf)
    ecscf.receive("SIP/2.0 300")

    psap.start("lrf", uri=f"sip:{FIRST_REFERENCE[4:]}@{lrf.address}:{PORT};user=phone")
    assert caller.receive("INVITE").uri == f"tel:{CALLER}"
    invite(psap)
    psap.receive("SIP/2.0 403")
    ecscf.start("lrf", uri=FIRST_REFERENCE)
    ecscf.receive("SIP/2.0 403")
    assert lrf.counter("references_in_use") == 1


def test_the_lrf_looks_up_a_location_uri_and_waits_for_no_server(net):
    server = Server(net)
    lrf = net.lrf(defines={"WITH_LOOKUPS": 1}, lookup__location_hosts=f"{net.address('lis')}:8080")
    ecscf = Agent(net, "ecscf")
    slow, quick = (ecscf.start("lrf", lines=[f"Geolocation: <{server.url}/{path}>",
                                             "Geolocation-Routing: yes"])
                   for path in ("silent", "held"))
    for call_id, psap in (quick, "east"), (slow, "default"):
        answer = ecscf.receive("SIP/2.0 300")
        assert answer.one("Call-ID") == call_id
        assert answer.all("Contact")[0].startswith(f"<{net.uri(psap)}")
    assert lrf.counter("references_in_use") == 2


def test_a_test_call_takes_no_reference(net):
    net.ecscf(lrf=net.uri("lrf"), test_psap=net.uri("tester"))
    lrf = net.lrf(test_psap=net.uri("tester"))
    call = Call(Agent(net, "ue"), Agent(net, "tester"), uri="urn:service:test.sos")
    assert call.reference == f"tel:{CALLER}"
    assert lrf.counter("redirects") == 1 and lrf.counter("references_in_use") == 0


def test_the_messages_of_a_chat_share_one_reference_and_one_psap(net):
    _, lrf = net.ecscf_and_lrf()
    caller, west = Agent(net, "ue"), Agent(net, "west")
    for number, longitude in enumerate([IN_WEST, IN_WEST, IN_EAST]):
        assert chat_message(caller, west, "ecscf", number, longitude) == f"<{FIRST_REFERENCE}>"
    assert lrf.counter("redirects") == 3 and lrf.counter("references_in_use") == 1


def test_each_redirect_is_a_line_of_json(net):
    lrf = net.lrf()
    ecscf = Agent(net, "ecscf")
    call_id = invite(ecscf)
    line, = wait_until(lrf.call_lines, "the line")
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT[\d:.]+Z", line.pop("time"))
    assert line == {"role": "lrf", "event": "redirect", "call_id": call_id, "method": "INVITE",
                    "service": "urn:service:sos", "test": False, "evidence": "geodetic",
                    "psap": net.uri("west"), "reference": FIRST_REFERENCE, "status": 300}


def test_the_line_has_position_and_identity_if_asked(net):
    lrf = net.lrf(defines={"LOG_POSITION": 1, "LOG_IDENTITY": 1})
    invite(Agent(net, "ecscf"))
    line, = wait_until(lrf.call_lines, "the line")
    assert (line["lon"], line["asserted"]) == (float(IN_WEST), f"tel:{CALLER}")


def test_it_redirects_and_subscribes_over_tls_and_ipv6(net):
    for name in "lrf", "ecscf":
        net.use_own_port(name)
    tls_port = net.port("lrf") + 1
    net.lrf(uri=f"sip:[::1]:{tls_port};transport=tls",
            defines={**net.tls_defines("lrf"), "TLS_PORT": tls_port, "PEERS": '"::1"'})
    ecscf = Agent(net, "ecscf", ["tls"])
    call_id = invite(ecscf)
    assert ecscf.receive("SIP/2.0 300").one("P-Asserted-Identity") == f"<{FIRST_REFERENCE}>"
    subscribe = ecscf.receive("SUBSCRIBE")
    assert subscribe.transport == "tls" and call_id in subscribe.one("Event")


def test_metrics_count_redirects_by_psap_and_evidence(net):
    lrf = net.lrf(defines={"WITH_METRICS": 1})
    ecscf = Agent(net, "ecscf")
    for send in invite, invite, lambda agent: agent.start("lrf"):
        send(ecscf)
        ecscf.receive("SIP/2.0 300")

    def counts():
        text = curl(f"http://{lrf.address}:{PORT}/metrics").body
        return re.findall(r'emcsip_routed_total{psap="sip:(\w+).*evidence="(\w+)".*} (\d+)', text)

    wait_until(lambda: sorted(counts()) == [("default", "default", "1"), ("west", "geodetic", "2")],
               "the counts")
    assert "emcsip_references_in_use 3" in curl(f"http://{lrf.address}:{PORT}/metrics").body
