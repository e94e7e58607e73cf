"""Where a call goes, and what the PSAP and the caller see of it (5.11.2, 5.12.2)."""

import re

import scenarios
from lab import CONFIGS, PORT, Kamailio, wait_until
from network import DOMAIN, FIRST_REFERENCE
from runner import over, under_load
from scenarios import CALLER, IN_EAST, IN_FAR, IN_WEST, Caller

EVERY_WAY = over("udp", "tcp", "udp-tcp", "tcp-udp")
PIDF = "application/pidf+xml"


def transport_of(entry):
    return "tcp" if "transport=tcp" in entry.lower() else "udp"


@EVERY_WAY
def test_direct_routing(net):
    ecscf = net.ecscf()
    west, east = net.psap("west"), net.psap("east")
    caller = net.call(Caller(IN_EAST).hangs_up())

    invite, sent = east.finish().first("INVITE"), caller.sent("INVITE")[0]
    assert not west.received()
    assert invite.uri == "urn:service:sos"
    assert invite.list("Route") == [net.route("east")]
    assert not any(request.all("P-Charging-Vector") for request in east.received())
    assert invite.body == sent.body
    for name in "From", "To", "Contact", "P-Asserted-Identity", "Geolocation":
        assert invite.one(name) == sent.one(name)

    # RFC 5658: an entry for each side if the transports differ, the PSAP's on top.
    recorded = invite.list("Record-Route")
    sides = [net.core] if net.core == net.access else [net.core, net.access]
    assert [transport_of(entry) for entry in recorded] == sides
    assert all(ecscf.address in entry for entry in recorded)
    assert not east.first("BYE").all("Route")

    answer = caller.first("SIP/2.0 200")
    assert re.fullmatch(r"<tel:112(;.*)?>", answer.one("P-Asserted-Identity"))
    assert {"orig-ioi=visited.invalid", f"term-ioi={DOMAIN}"} <= set(
        answer.one("P-Charging-Vector").split(";"))
    assert ecscf.counter("answered") == 1
    ecscf.await_counter("live_calls", 0)
    assert not ecscf.complaints(), ecscf.log()
    ecscf.stop()


@over("udp", "tcp")
def test_dialled_number(net):
    net.ecscf()
    west = net.psap("west")
    caller = net.call(Caller(uri="tel:911").hangs_up())
    assert west.first("INVITE").uri == "tel:911"
    assert re.fullmatch(r"<tel:911(;.*)?>", caller.first("SIP/2.0 200").one("P-Asserted-Identity"))


@over("udp", "tcp")
def test_standalone_request(net):
    ecscf = net.ecscf()
    west = net.psap("west", scenarios.accepts_message())
    net.call(Caller(method="MESSAGE").gets(200))
    assert west.first("MESSAGE").list("Route") == [net.route("west")]
    ecscf.await_counter("live_calls", 0)


def test_location_that_forbids_routing(net):
    net.ecscf()
    west, default = net.psap("west"), net.psap("default")
    net.call(Caller(routing="no").hangs_up())
    assert default.first("INVITE").parts(PIDF)
    assert not west.received()


@over("udp", "tcp")
def test_403(net):
    ecscf = net.ecscf()
    default = net.psap("default")
    caller = net.call(Caller(uri=f"sip:pizza@{default.address}").gets(403))
    assert caller.first("SIP/2.0 403").one("Response-Source") == "fe=<urn:3gpp:fe:e-cscf>"
    assert (ecscf.counter("rejected"), ecscf.counter("calls")) == (1, 0)
    ecscf.await_counter("live_calls", 0)
    assert not default.received()


@EVERY_WAY
def test_lrf_routing_and_bye_from_the_caller(net):
    ecscf, lrf = net.ecscf_and_lrf()
    east = net.psap("east")
    caller = net.call(Caller(IN_EAST).stays())

    invite = east.first("INVITE")
    assert invite.list("Route") == [net.route("east")]
    assert invite.list("P-Asserted-Identity") == [f"<{FIRST_REFERENCE}>"]
    assert not caller.received("SIP/2.0 3")

    # Only a NOTIFY can have told the LRF that the call was answered.
    [live] = wait_until(lambda: [record for record in lrf.records("emcsip.references")
                                 if record["state"] == "confirmed"], "a confirmed reference")
    assert (live["reference"], live["call_id"]) == (FIRST_REFERENCE, invite.one("Call-ID"))
    assert (live["caller"], live["psap"]) == (f"tel:{CALLER}", net.uri("east"))
    assert (ecscf.counter("watchers"), lrf.counter("references_in_use")) == (1, 1)
    assert ecscf.counter("dialogs") == 1

    net.hang_up(caller)
    east.finish()
    for node, counter in ((lrf, "references_in_use"), (lrf, "subscriptions"), (ecscf, "watchers"),
                          (ecscf, "live_calls")):
        node.await_counter(counter, 0)
    assert lrf.records("emcsip.references") == []
    for node in ecscf, lrf:
        assert not node.complaints(), node.log()
        node.stop()


@EVERY_WAY
def test_bye_from_the_psap(net):
    ecscf, lrf = net.ecscf_and_lrf()
    west = net.psap("west", scenarios.answers_and_hangs_up())
    caller = net.call(Caller().is_hung_up_on())
    assert west.finish().first("INVITE").list("P-Asserted-Identity") == [f"<{FIRST_REFERENCE}>"]
    assert not caller.first("BYE").all("Route")
    lrf.await_counter("references_in_use", 0)
    ecscf.await_counter("live_calls", 0)


@under_load
@over("udp", "tcp")
def test_one_subscription_for_all_calls(net):
    ecscf = net.ecscf(lrf=net.uri("lrf"))
    lrf = net.lrf(ecscfs=net.uri("ecscf"), after='modparam("emcsip", "subscribe", "all")')
    ecscf.await_counter("watchers", 1)
    west = net.psap("west", calls=300)
    net.call(calls=300, options=["-r", 500])  # too many at once for a single NOTIFY
    assert len({invite.one("P-Asserted-Identity") for invite in west.received("INVITE")}) == 300
    lrf.await_counter("references_in_use", 0)
    assert ecscf.counter("watchers") == 1


def test_a_stranger_may_not_subscribe(net):
    ecscf = net.ecscf(lrf=net.uri("lrf"))
    net.call(Caller(method="SUBSCRIBE", uri=net.uri("ecscf"), headers=["Event: dialog"]).gets(403))
    ecscf.await_log("is not an authorised LRF")
    assert ecscf.counter("watchers") == 0


@over("udp", "tcp")
def test_bgcf(net):
    net.write_map(west="tel:+4315551000")
    net.ecscf(bgcf=net.uri("bgcf"))
    bgcf = net.psap("bgcf")
    net.call()

    invite = bgcf.finish().first("INVITE")
    assert invite.uri == "tel:+4315551000"
    assert invite.list("Route") == [net.route("bgcf")]
    assert invite.one("P-Charging-Vector") == f"icid-value=icid-1;orig-ioi={DOMAIN}"
    assert "handling=optional" in invite.parts(PIDF)[0]["Content-Disposition"]


@over("udp", "tcp")
def test_eatf(net):
    """The EATF is a proxy that marks the call and stays on its path."""
    back = net.uri("ecscf").replace("ecscf@", "back@")
    ecscf, lrf = net.ecscf_and_lrf(eatf=net.uri("eatf"), eatf_return_uri=back)
    eatf = Kamailio(net, "eatf", CONFIGS / "relay.cfg", {"WITH_ANCHOR": 1})
    west = net.psap("west")
    net.call()

    invite = west.finish().first("INVITE")
    assert invite.one("Anchored-With") == f'icid-value=icid-1;orig-ioi="Type 3{DOMAIN}"'
    assert invite.list("Route") == [net.route("west")]
    assert invite.list("P-Asserted-Identity") == [f"<{FIRST_REFERENCE}>"]
    recorded = [re.search(r"[\d.]+", entry).group() for entry in invite.list("Record-Route")]
    assert recorded[0] == ecscf.address and set(recorded[1:]) == {eatf.address}
    lrf.await_counter("references_in_use", 0)
    ecscf.await_counter("live_calls", 0)


@over("udp", "tcp")
def test_location_by_value_through_the_contact(net):
    """The LRF knows better than the handset where the caller is."""
    found = scenarios.pidf(IN_FAR).replace("\n", " ")
    net.ecscf(lrf=net.uri("lrf"))
    net.lrf(location="contact_value", defines={"WITH_LOCATE": 1},
            after=f"route[LOCATE] {{ emcsip_use_network_location('{found}'); }}")
    far = net.psap("far")
    caller = net.call()

    invite = far.finish().first("INVITE")
    parts = {part["Content-ID"]: part.get_payload() for part in invite.parts(PIDF)}
    own, added = (parts[entry.split(";")[0].replace("cid:", "")]
                  for entry in invite.list("Geolocation"))
    assert IN_WEST in own and IN_FAR in added
    assert invite.list("Route") == [net.route("far")]
    assert [part.get_payload() for part in invite.parts("application/sdp")] == [
        part.get_payload() for part in caller.sent("INVITE")[0].parts("application/sdp")]


@over("udp", "tcp")
def test_privacy(net):
    net.ecscf_and_lrf(privacy="honour")
    west = net.psap("west")
    caller = net.call(Caller(headers=["Privacy: id;user"]).hangs_up())

    # The west PSAP got the call, so the LRF did see the location.
    invite = west.finish().first("INVITE")
    assert invite.one("Content-Type") == "application/sdp" and invite.parts("application/sdp")
    for request in west.received():
        assert CALLER not in request.text and IN_WEST not in request.text
        for name in "P-Asserted-Identity", "P-Access-Network-Info", "Geolocation":
            assert not request.all(name), request.text
    assert all(CALLER in response.one("From") for response in caller.received())


def test_retransmitted_invite(net):
    ecscf, lrf = net.ecscf_and_lrf()
    west = net.psap("west", scenarios.waits_for_cancel(scenarios.RINGING))
    caller = net.dial(Caller().stays())
    west.first("INVITE")
    for _ in range(20):
        net.claim.sendto(caller.sent("INVITE")[0].text.encode(), (ecscf.address, PORT))
    wait_until(lambda: len(caller.received("SIP/2.0 1")) > 20, "the repeated responses")
    assert len({invite.all("Via")[0] for invite in west.received("INVITE")}) == 1
    assert (ecscf.counter("calls"), lrf.counter("redirects")) == (1, 1)


def test_bye_that_never_comes(net):
    ecscf, lrf = net.ecscf_and_lrf(dialog_lifetime_s=2)
    west = net.psap("west")
    caller = net.call(Caller().stays())
    ecscf.await_counter("expired", 1)
    ecscf.await_counter("live_calls", 0)
    assert lrf.counter("redirects") == 1
    lrf.await_counter("references_in_use", 0)

    # A call that the E-CSCF has forgotten can still be ended.
    net.hang_up(caller)
    west.finish()


def test_answer_that_misquotes_its_request(net):
    """tm knows a response by its Via. The caller is not to learn the desk's identity from one."""
    net.ecscf()
    for name, longitude, header, misquoted in (
            ("west", IN_WEST, "[last_From:]", "From: <sip:caller@ims.invalid>;tag=other"),
            ("east", IN_EAST, "[last_CSeq:]", "CSeq: 7 INVITE")):
        net.psap(name, scenarios.answers(after_ms=300).replace(header, misquoted))
        caller = net.dial(Caller(longitude).stays(), name=f"to-{name}")
        for start in "SIP/2.0 180", "SIP/2.0 200":
            assert caller.first(start).one("P-Asserted-Identity").startswith("<tel:112")
