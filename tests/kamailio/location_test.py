"""Locations that are not in the request: looked up by a script, or served by the LRF."""

import http.client
import http.server
import re
import threading

import scenarios
from lab import EXAMPLES, PORT
from scenarios import IN_EAST, IN_WEST, NEAR_EAST, Caller


class LocationServer(http.server.BaseHTTPRequestHandler):
    """Answers any HELD request (RFC 6753) with a place in the east."""

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        body = ('<locationResponse xmlns="urn:ietf:params:xml:ns:geopriv:held">'
                f"{scenarios.pidf(IN_EAST)}</locationResponse>").encode()
        self.send_response(200)
        self.send_header("Content-Type", "application/held+xml")
        self.send_header("Content-Length", len(body))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        self.server.asked += 1


def test_location_dereferenced_with_lost(net):
    with http.server.HTTPServer((net.address("lis"), 8080), LocationServer) as server:
        server.asked = 0
        threading.Thread(target=server.serve_forever, daemon=True).start()
        net.ecscf(defines={"WITH_LOCATE": 1}, after=f'include_file "{EXAMPLES}/locate.cfg"')
        east, default = net.psap("east"), net.psap("default")
        by_reference = {"longitude": None, "geolocation": f"<http://{net.address('lis')}:8080/1>"}
        net.call(Caller(**by_reference).hangs_up())
        net.call(Caller(**by_reference, routing="no").hangs_up())
        server.shutdown()
    assert east.first("INVITE").one("Geolocation-Routing") == "yes"
    assert default.first("INVITE").one("Geolocation-Routing") == "no"
    assert server.asked == 1


def test_request_that_is_suspended_for_a_lookup(net):
    found = scenarios.pidf(NEAR_EAST).replace("\n", " ")
    net.ecscf(defines={"WITH_LOCATE": 1}, after=f"""
        loadmodule "async.so"
        route[LOCATE] {{ async_route("RESUME", "1"); exit; }}
        route[RESUME] {{
            emcsip_use_network_location('{found}');
            emcsip_ecscf_request();
            route(ATTEMPT);
        }}""")
    west, east = net.psap("west", scenarios.refuses("503 Service Unavailable")), net.psap("east")
    net.call(Caller(longitude=None).hangs_up())
    for psap in west, east:
        assert psap.finish().first("INVITE").list("Route") == [net.route(psap.name)]


def test_lrf_serves_a_location_while_the_call_lasts(net):
    net.ecscf(lrf=net.uri("lrf"))
    site = f"{net.address('lrf')}:{PORT}"
    lrf = net.lrf(location="contact_reference", location_url=f"http://{site}/loc/{{token}}",
                  defines={"WITH_HTTP": 1})
    west = net.psap("west")
    caller = net.call(Caller().stays())
    path = re.search(f"<http://{site}(/loc/\\w+)>", west.first("INVITE").text).group(1)

    def fetch(path):
        connection = http.client.HTTPConnection(site, timeout=20)
        connection.request("GET", path)
        with connection.getresponse() as response:
            return response.status, IN_WEST in response.read().decode()

    assert fetch(path) == (200, True)
    assert fetch(path + "0") == (404, False)
    net.hang_up(caller)
    lrf.await_counter("references_in_use", 0)
    assert fetch(path) == (404, False)
