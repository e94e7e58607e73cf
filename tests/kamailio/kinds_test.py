"""eCall, additional data, test calls and chats."""

from agents import SDP, Agent, Call, chat_message, located, multipart
from scenarios import CALLER, IN_EAST, IN_WEST, LATITUDE

MSD = "application/EmergencyCallData.eCall.MSD"
CONTROL = "application/EmergencyCallData.Control+xml"
VIN = "WDB1234561A654321"
ACK = ('<EmergencyCallData.Control xmlns="urn:ietf:params:xml:ns:EmergencyCallData:control">'
       '<ack received="true" ref="msd@car.invalid"/></EmergencyCallData.Control>')


def msd(longitude):
    """Version 3 of EN 15722: an automatic call from a petrol car with two people in it."""
    fields = [(0, 2), (0, 1), (1, 1), (1, 8), (0b101, 3), (0, 6),
              *(("0123456789ABCDEFGHJKLMNPRSTUVWXYZ".index(letter), 6) for letter in VIN),
              (0, 1), (0b1000000, 7), (1, 1), (0, 32),
              *((round(float(angle) * 3600000) + 2 ** 31, 32) for angle in (LATITUDE, longitude)),
              (0, 8), *[(512, 10)] * 4, (2, 8)]
    bits = "".join(f"{value:0{width}b}" for value, width in fields)
    size = (len(bits) + 7) // 8
    return bytes([3, size]) + int(bits.ljust(size * 8, "0"), 2).to_bytes(size, "big")


def dial_ecall(ue, data, lines=()):
    kind, body = multipart(("application/sdp", None, SDP), (MSD, "msd@car.invalid", data))
    ue.start("ecscf", uri="urn:service:sos.ecall.automatic", body=body, lines=[
        kind, "Call-Info: <cid:msd@car.invalid>;purpose=EmergencyCallData.eCall.MSD", *lines])
    return ue.sent


def has_part(request, data):
    assert int(request.one("Content-Length")) == len(request.body)
    return b"\r\n\r\n" + data + b"\r\n--" in request.body.encode("latin-1")


def reporting(*names):
    text = " ".join(f"{name}=$emcsip({name})" for name in names)
    return {"defines": {"WITH_LOCATE": 1},
            "after": f'route[LOCATE] {{ emcsip_inspect(); xerr("{text}\\n"); }}'}


def test_ecall_is_routed_on_its_msd_which_arrives_whole(net):
    ecscf, _ = net.ecscf_and_lrf(privacy="honour", **reporting(
        "msd_vin", "msd_vehicle_type", "msd_automatic", "msd_occupants", "lon"))
    ue, east, default = (Agent(net, name) for name in ("ue", "east", "default"))
    data = msd(IN_EAST)
    assert b"\0" in data
    for lines in [], ["Privacy: id;user"]:
        assert has_part(Call(ue, east, dialled=dial_ecall(ue, data, lines)).invite, data)
    ecscf.await_log(f"msd_vin={VIN} msd_vehicle_type=M1 msd_automatic=1 msd_occupants=2 "
                    f"lon={IN_EAST}")
    assert has_part(Call(ue, default, dialled=dial_ecall(ue, data[:20])).invite, data[:20])


def test_refusal_that_acknowledges_the_msd_is_relayed(net):
    ecscf, _ = net.ecscf_and_lrf()
    ue, east, default = (Agent(net, name) for name in ("ue", "east", "default"))
    kind, body = multipart((CONTROL, "ack@psap.invalid", ACK))
    dial_ecall(ue, msd(IN_EAST))
    east.respond(east.receive("INVITE"), "486 Busy Here", [
        kind, "Call-Info: <cid:ack@psap.invalid>;purpose=EmergencyCallData.Control"], body)
    assert ue.receive("SIP/2.0 486").body.encode() == body
    assert not default.heard() and ecscf.counter("failovers") == 0

    dial_ecall(ue, msd(IN_EAST))
    east.respond(east.receive("INVITE"), "486 Busy Here")
    assert has_part(default.receive("INVITE"), msd(IN_EAST))


def block(kind, content):
    return (f"application/EmergencyCallData.{kind}+xml", f"{kind}@ims.invalid",
            f'<EmergencyCallData.{kind} xmlns="urn:ietf:params:xml:ns:EmergencyCallData:{kind}">'
            f"<DataProviderReference>1@ims.invalid</DataProviderReference>{content}"
            f"</EmergencyCallData.{kind}>")


def test_additional_data(net):
    ecscf = net.ecscf(privacy="honour", provider_name="Example Mobile",
                      provider_contact="tel:+4315550911", **reporting("additional_data"))
    ue, west = Agent(net, "ue"), Agent(net, "west")
    blocks = [block("ServiceInfo", "<ServiceType>wireless</ServiceType>"),
              block("SubscriberInfo", '<SubscriberData><vcard xmlns="urn:ietf:params:xml:ns:vcard-'
                    '4.0"><fn><text>Ada Caller</text></fn></vcard></SubscriberData>')]
    where, body = located(IN_WEST, ("application/sdp", None, SDP), *blocks)
    where += [f"Call-Info: <cid:{name}>;purpose=EmergencyCallData.{name.split('@')[0]}"
              for _, name, _ in blocks]

    for privacy in [], ["Privacy: id;user"]:
        ue.start("ecscf", lines=[*where, *privacy], body=body)
        invite = Call(ue, west, dialled=ue.sent).invite
        [provider] = invite.parts("application/emergencycalldata.providerinfo+xml")
        assert "Example Mobile" in provider.get_payload() and invite.parts("application/sdp")
        assert any("ProviderInfo" in value for value in invite.all("Call-Info"))
        assert [text in invite.text for text in ("Ada Caller", "SubscriberInfo", CALLER)] == [
            not privacy] * 3
    ecscf.await_log("additional_data=ServiceInfo SubscriberInfo")


def test_test_call_never_reaches_a_call_taker(net):
    keys = {"test_psap": net.uri("tester"),
            "network__emergency_numbers": "112, 933=urn:service:test.sos"}
    ecscf, lrf = net.ecscf(lrf=net.uri("lrf"), **keys, **reporting("test", "psap")), net.lrf(**keys)
    ue, tester, west, default = (Agent(net, name) for name in ("ue", "tester", "west", "default"))
    call = Call(ue, tester, uri="tel:933")
    assert call.reference == f"tel:{CALLER}" and lrf.counter("references_in_use") == 0
    call.hang_up()
    assert [line["test"] for line in ecscf.call_lines()] == [True]
    ecscf.await_log(f"test=1 psap={net.uri('west')}")

    ue.dial(uri="urn:service:test.sos.fire")
    tester.respond(tester.receive("INVITE"), "486 Busy Here")
    ue.receive("SIP/2.0 486")
    assert not west.heard() and not default.heard()


def test_chat_stays_with_its_psap_and_its_reference(net):
    ecscf, _ = net.ecscf_and_lrf(**reporting("chat_id"))
    ue, west = Agent(net, "ue"), Agent(net, "west")
    references = {chat_message(ue, west, "ecscf", number, longitude)
                  for number, longitude in enumerate([IN_WEST, IN_EAST, IN_EAST])}
    assert len(references) == 1 and CALLER not in references.pop()
    ecscf.await_log("chat_id=urn:emergency:uid:callid:chat1:ims.invalid")
