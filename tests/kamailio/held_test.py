"""The LRF as a server of HELD and LoST, with curl and Kamailio's module lost as its clients."""

import contextlib
import re
from pathlib import Path

import scenarios
from lab import PORT, Kamailio, wait_until
from agents import Agent, Call, located, multipart
from peers.cluster import LRFS, Cluster
from peers.http import HELD, curl, location_request, location_url
from runner import lasts
from scenarios import CALLER, IN_EAST, IN_FAR, IN_WEST, NEAR_EAST

WITH_HTTP = {"WITH_HTTP": 1}


def by_reference(net, host="lrf"):
    return {"location": "contact_reference",
            "location_url": f"http://{net.address(host)}:{PORT}/location/{{token}}"}


def start(net, **ecscf_keys):
    net.ecscf(lrf=net.uri("lrf"), **ecscf_keys)
    lrf = net.lrf(defines=WITH_HTTP, **by_reference(net))
    return lrf, Agent(net, "ue"), Agent(net, "west")


def await_longitude(url, longitude):
    wait_until(lambda: curl(url, body=location_request()).longitude == float(longitude),
               f"the location at {longitude}")


def test_the_psap_fetches_the_location_again_after_the_caller_has_moved(net):
    lrf, caller, west = start(net)
    call = Call(caller, west)
    url = location_url(call.invite)
    assert curl(url).longitude == float(IN_WEST)

    for method, longitude in ("UPDATE", NEAR_EAST), ("INFO", IN_EAST):
        call.move(longitude, method)
        await_longitude(url, longitude)
    lrf.rpc("emcsip.locate", call.reference, scenarios.pidf(IN_FAR))
    assert curl(url).longitude == float(IN_FAR)

    call.hang_up()
    lrf.await_counter("references_in_use", 0)
    assert curl(url).longitude == float(IN_FAR), "the URL outlives its call"


def test_the_ecscf_asks_a_caller_who_offers_discovery(net):
    _, caller, west = start(net, location_discovery="yes")
    call = Call(caller, west, lines=[
        "Recv-Info: g.3gpp.current-location-discovery",
        "Accept: application/sdp, application/vnd.3gpp.current-location-discovery+xml"])
    info = caller.receive("INFO")
    assert "requestForLocationInformation" in info.body
    caller.respond(info, "200 OK")

    call.send("PUBLISH", ["Event: presence", "Content-Type: application/pidf+xml"],
              scenarios.pidf(IN_FAR).encode())
    caller.receive("SIP/2.0 200", "PUBLISH")
    await_longitude(location_url(call.invite), IN_FAR)
    call.hang_up()
    assert not west.heard(), "neither the PUBLISH nor the answer to the INFO is for the PSAP"


def test_the_location_url_speaks_held(net):
    lrf, caller, west = start(net)
    url = location_url(Call(caller, west).invite)

    answer = curl(url, body=location_request("geodetic", exact=True))
    assert answer.status == 200 and answer.headers["content-type"].startswith(HELD)
    assert "<locationResponse" in answer.body and CALLER[1:] not in answer.body
    assert re.search("no-store|no-cache|private", answer.headers["cache-control"])
    assert "via" not in answer.headers
    assert curl(url, body=location_request("civic", exact=True)).error == "cannotProvideLiType"
    assert curl(url, body="<locationRequest").error == "xmlError"
    assert curl(url, "-X", "DELETE").status == 405
    assert curl(f"{url}?fresh=1").longitude == float(IN_WEST)

    bare = curl(url, "-H", "Accept: application/pidf+xml")
    assert bare.headers["content-type"].startswith("application/pidf+xml")
    assert bare.longitude == float(IN_WEST) and "locationResponse" not in bare.body
    for unknown in url[:-1], url.rsplit("/", 1)[0] + "/":
        assert curl(unknown).status == 404
    assert lrf.counter("held_answers") == 3 and lrf.counter("held_errors") == 5


def test_a_later_location_is_refused_with_its_reason(net):
    lrf, caller, west = start(net)
    call = Call(caller, west)
    for words, reason in [(["tel:+4315559999", scenarios.pidf(IN_FAR)], "No call holds"),
                          ([call.reference, "<presence/>"], "no location"),
                          ([call.reference], "Give a reference")]:
        assert reason in lrf.refusal("emcsip.locate", *words)
    assert curl(location_url(call.invite)).longitude == float(IN_WEST)


def test_a_query_by_reference_over_plain_http_tells_nothing(net):
    lrf, caller, west = start(net)
    call = Call(caller, west)
    answer = curl(f"http://{lrf.address}:{PORT}/held", body=location_request(device=call.reference))
    assert answer.error and not answer.longitude and CALLER[1:] not in answer.body


def test_https_and_who_may_ask_by_reference(net):
    base = f"https://{net.address('lrf')}:5063"
    net.ecscf(lrf=net.uri("lrf"))
    lrf = net.lrf(defines={**WITH_HTTP, **net.tls_defines("lrf"), "PSAP_NAMES": '"^(west|east)$"'},
                  location="contact_reference", location_url=f"{base}/location/{{token}}")
    call = Call(Agent(net, "ue"), Agent(net, "west"))
    trusting = "--cacert", net.folder / "ca.pem"
    assert curl(location_url(call.invite), *trusting).longitude == float(IN_WEST)

    def ask(*name, **options):
        certificate, key = net.certificate(*name, **options) if name else (None, None)
        shown = ["--cert", certificate, "--key", key] if name else []
        return curl(f"{base}/held", *trusting, *shown, body=location_request(device=call.reference))

    answer = ask("west")
    assert answer.longitude == float(IN_WEST) and CALLER in answer.body
    lrf.await_log(f'"client": ?"west", ?"reference": ?"{re.escape(call.reference)}"')
    for refusal in ask(), ask("ecscf"):
        assert refusal.error and not refusal.longitude and CALLER[1:] not in refusal.body
    with contextlib.suppress(ConnectionError):
        assert ask("east", signed=False).error, "anyone can sign a name"
    assert lrf.counter("held_answers") == 2


def msd(longitude):
    """The example of EN 15722:2020 A.3, at another place and a later time."""
    example = bytes.fromhex(
        "0324101A01C614A2873C52ABA870010010089AF166285C59A4C86408FE29C16C01054010F010")
    bits = f"{int.from_bytes(example):0{8 * len(example)}b}"
    old = "".join(f"{value + 2 ** 31:032b}" for value in (187996428, 18859320))
    new = "".join(f"{round(float(degrees) * 3600000) + 2 ** 31:032b}"
                  for degrees in (scenarios.LATITUDE, longitude))
    assert old in bits
    return int(bits.replace(old, new), 2).to_bytes(len(example))


def test_an_msd_in_a_later_info_updates_the_lrf(net):
    _, caller, west = start(net)
    call = Call(caller, west, uri="urn:service:sos.ecall.automatic")
    kind, body = multipart(
        ("application/EmergencyCallData.eCall.MSD", "msd@car.invalid", msd(IN_FAR)))
    info = call.tell("INFO", [
        "Info-Package: EmergencyCallData.eCall.MSD", "Content-Disposition: Info-Package", kind,
        "Call-Info: <cid:msd@car.invalid>;purpose=EmergencyCallData.eCall.MSD"], body)
    assert info.body.encode("latin-1") == body
    await_longitude(location_url(call.invite), IN_FAR)


def find_service(longitude):
    return ('<findService xmlns="urn:ietf:params:xml:ns:lost1"><location id="a" '
            'profile="geodetic-2d"><Point xmlns="http://www.opengis.net/gml" '
            f'srsName="urn:ogc:def:crs:EPSG::4326"><pos>{scenarios.LATITUDE} {longitude}</pos>'
            "</Point></location><service>urn:service:sos</service></findService>")


def test_lost_answers_from_the_directory(net):
    lrf = net.lrf(defines=WITH_HTTP)
    url = f"http://{lrf.address}:{PORT}/lost"

    def ask(body):
        return curl(url, body=body, content_type="application/lost+xml")

    answer = ask(find_service(IN_EAST))
    assert answer.headers["content-type"].startswith("application/lost+xml")
    assert f"<uri>{net.uri('east')}</uri>" in answer.body
    elsewhere = ask(find_service("1.0")).body
    assert net.uri("default") in elsewhere and "defaultMappingReturned" in elsewhere
    assert "badRequest" in ask("<findService").body
    assert curl(url).status == 405
    assert lrf.counter("lost_answers") == 2 and lrf.counter("lost_errors") == 2


def test_kamailios_lost_module_as_the_client(net):
    lrf, caller, west = start(net)
    client = Kamailio(net, "client", Path(__file__).parent / "peers/lost_client.cfg",
                      {"LOST_SERVER": f'"lrf=>http://{lrf.address}:{PORT}/lost"'})
    call = Call(caller, west)

    def ask():
        west.start("client", "OPTIONS", f"sip:{client.address}",
                   [f"Location-Url: {location_url(call.invite)}"])
        return west.receive("SIP/2.0 200", "OPTIONS").one("Found")

    # 202 is a location by value, and 200 a mapping for it.
    assert ask() == f"202 200 {net.uri('west')}"
    call.move(IN_FAR)
    wait_until(lambda: ask() == f"202 200 {net.uri('far')}", "the PSAP of the new position")


@lasts(10)
def test_either_lrf_of_a_cluster_answers_for_a_call(net):
    cluster = Cluster(net, WITH_HTTP, **by_reference(net, "lrf1"))
    caller, west = Agent(net, "ue"), Agent(net, "west")
    calls = [Call(caller, west, to="dispatcher") for _ in range(8)]

    def url_at(name, call):
        return location_url(call.invite).replace(net.address("lrf1"), net.address(name))

    for call in calls:
        for name in LRFS:
            await_longitude(url_at(name, call), IN_WEST)
    cluster["ecscf1"].kill()
    cluster["lrf1"].kill()
    for call in calls:
        call.send("UPDATE", *located(IN_EAST))
    for _ in calls:
        west.respond(west.receive("UPDATE"), "200 OK")
    for call in calls:
        await_longitude(url_at("lrf2", call), IN_EAST)
