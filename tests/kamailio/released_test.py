"""The configurations of release 0.1, unchanged, with today's module."""

import scenarios
from agents import Agent, Call
from lab import PORT, TOP
from location_test import Handler, Server, dial_by_reference
from network import FIRST_REFERENCE
from peers.http import curl, location_url
from scenarios import CALLER, IN_EAST, IN_WEST, NEAR_EAST

RELEASED = TOP / "tests/kamailio/released"


def test_both_nodes(net):
    ecscf = net.ecscf(config=RELEASED / "ecscf.cfg", lrf=net.uri("lrf"), privacy="honour")
    lrf = net.lrf(config=RELEASED / "lrf.cfg", defines={"WITH_HTTP": 1},
                  location="contact_reference",
                  location_url=f"http://{net.address('lrf')}:{PORT}/location/{{token}}")
    ue, west, east = (Agent(net, name) for name in ("ue", "west", "east"))

    call = Call(ue, west)
    assert call.reference == FIRST_REFERENCE and "desk" not in call.answer.text
    assert curl(location_url(call.invite)).longitude == float(IN_WEST)
    call.hang_up()

    call = Call(ue, west, lines=["Privacy: id;user"])
    for request in call.invite, call.ack, call.tell("INFO"), call.hang_up():
        assert CALLER not in request.text, request.text

    dialled = ue.dial(NEAR_EAST)
    west.respond(west.receive("INVITE"), "503 Service Unavailable")
    Call(ue, east, dialled=dialled).hang_up()
    lrf.await_counter("references_in_use", 0)
    assert (ecscf.counter("answered"), ecscf.counter("errors")) == (3, 0)


class ValueOnly(Handler):
    """That locate.cfg takes no answer that has a URI as well."""

    def held(self):
        self.answer('<locationResponse xmlns="urn:ietf:params:xml:ns:geopriv:held">'
                    f"{scenarios.pidf(IN_EAST)}</locationResponse>")


def test_lookup_by_the_script(net):
    server = Server(net)
    server.RequestHandlerClass = ValueOnly
    net.ecscf(config=RELEASED / "ecscf.cfg", defines={"WITH_LOCATE": 1},
              after=f'include_file "{RELEASED}/locate.cfg"')
    ue, east = Agent(net, "ue"), Agent(net, "east")
    Call(ue, east, dialled=dial_by_reference(ue, f"{server.url}/held")).hang_up()
