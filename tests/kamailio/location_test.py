"""Locations and PSAPs that are not in the request, and are looked up."""

import contextlib
import http.server
import threading
import time

import scenarios
from agents import SDP, Agent, Call, serving
from lab import EXAMPLES, wait_until
from runner import alone
from scenarios import IN_EAST, IN_WEST, NEAR_EAST, Caller

LOOKUPS = {"WITH_LOOKUPS": 1}
HELD = ('<locationResponse xmlns="urn:ietf:params:xml:ns:geopriv:held">'
        '<locationUriSet expires="2099-01-01T00:00:00Z"><locationURI>http://lis.invalid/1'
        f"</locationURI></locationUriSet>{scenarios.pidf(IN_EAST)}</locationResponse>")


class Handler(http.server.BaseHTTPRequestHandler):
    """The path says how the server behaves. /held and /lost put every caller in the east."""

    def do_POST(self):
        self.server.asked.append((self.path, self.rfile.read(int(self.headers["Content-Length"]))))
        with contextlib.suppress(OSError):
            getattr(self, self.path[1:])()

    def answer(self, body, kind="held", status=200, **headers):
        self.send_response(status)
        for name, value in {"Content-Type": f"application/{kind}+xml", **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body.encode())

    def held(self):
        self.answer(HELD)

    def lost(self):
        self.answer('<findServiceResponse xmlns="urn:ietf:params:xml:ns:lost1"><mapping '
                    'expires="NO-CACHE" lastUpdated="2020-01-01T00:00:00Z" source="lost.invalid" '
                    'sourceId="1"><service>urn:service:sos</service>'
                    f"<uri>{self.server.net.uri('east')}</uri></mapping><path>"
                    '<via source="lost.invalid"/></path></findServiceResponse>', "lost")

    def silent(self):
        self.server.closing.wait(20)

    def dripping(self):
        self.answer(HELD[:50])
        while not self.server.closing.wait(0.2):
            self.wfile.write(b" ")

    def huge(self):
        self.answer(HELD + " " * 3000000)

    def moved(self):
        self.answer("", status=307, Location="/held")

    def log_message(self, *arguments):
        pass


class Server(http.server.ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self, net, name="lis", scheme="http", signed=True):
        super().__init__((net.address(name), 8080), Handler)
        self.net, self.asked, self.closing = net, [], threading.Event()
        self.url = f"{scheme}://{net.address(name)}:8080"
        if scheme == "https":
            self.socket = serving(net, name, signed).wrap_socket(self.socket, server_side=True)
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()
        net.agents.append(self)

    def close(self):
        self.closing.set()
        self.shutdown()
        self.server_close()


def dial_by_reference(ue, url, routing="yes"):
    ue.start("ecscf", body=SDP.encode(), lines=[
        f"Geolocation: <{url}>", f"Geolocation-Routing: {routing}",
        "Content-Type: application/sdp"])
    return ue.sent


def locating_by_policy(net, **keys):
    hosts = f"{net.address('lis')}:8080, {net.address('lis')}:8081"
    return net.ecscf(defines=LOOKUPS, lookup__location_hosts=hosts, **keys)


def locating_by_script(net, **keys):
    return net.ecscf(defines={"WITH_LOCATE": 1}, after=f'include_file "{EXAMPLES}/locate.cfg"',
                     **keys)


def dereferenced_location_steers_a_call_through_the_lrf(net, start):
    server = Server(net)
    start(net, lrf=net.uri("lrf"))
    net.lrf()
    ue, east, default = (Agent(net, name) for name in ("ue", "east", "default"))
    call = Call(ue, east, dialled=dial_by_reference(ue, f"{server.url}/held"))
    assert call.reference.startswith("tel:+431555")
    Call(ue, default, dialled=dial_by_reference(ue, f"{server.url}/held", routing="no"))
    [(_, request)] = server.asked
    assert b"locationRequest" in request and b"emergencyRouting" in request


def test_location_uri_by_policy(net):
    dereferenced_location_steers_a_call_through_the_lrf(net, locating_by_policy)


def test_location_uri_by_locate_cfg(net):
    dereferenced_location_steers_a_call_through_the_lrf(net, locating_by_script)


def test_a_call_that_cannot_wait_goes_on_without_its_lookup(net):
    """The wait fails since its route is misspelt, as it would for lack of memory."""
    server = Server(net)
    net.write("lookup.cfg", (EXAMPLES / "lookup.cfg").read_text().replace(
        'emcsip_await_fetch("EMERGENCY")', 'emcsip_await_fetch("NOWHERE")'))
    ecscf = locating_by_policy(
        net, config=net.write("copy.cfg", (EXAMPLES / "ecscf.cfg").read_text()))
    ue = Agent(net, "ue")
    Call(ue, Agent(net, "default"), dialled=dial_by_reference(ue, f"{server.url}/held")).hang_up()
    assert (ecscf.counter("failed_lookups"), ecscf.counter("stateless")) == (1, 0)


def slow_servers_delay_only_their_own_calls(net, start):
    server = Server(net)
    ecscf = start(net)
    ue, west, default = (Agent(net, name) for name in ("ue", "west", "default"))
    began = time.monotonic()
    for path in ["silent", "dripping"] * 12:
        dial_by_reference(ue, f"{server.url}/{path}")
    Call(ue, west, IN_WEST)
    assert time.monotonic() - began < 0.9
    for _ in range(24):
        default.receive("INVITE")
    assert 0.95 < time.monotonic() - began < 2.5
    assert (ecscf.counter("lookups"), ecscf.counter("failed_lookups")) == (24, 24)
    assert {path for path, _ in server.asked} == {"/silent", "/dripping"}


@alone
def test_slow_location_servers_by_policy(net):
    slow_servers_delay_only_their_own_calls(net, locating_by_policy)


@alone
def test_slow_location_servers_by_locate_cfg(net):
    slow_servers_delay_only_their_own_calls(net, locating_by_script)


def test_what_is_not_fetched_or_not_used(net):
    server, unlisted = Server(net), Server(net, "unlisted")
    ecscf = locating_by_policy(net)
    ue, default = Agent(net, "ue"), Agent(net, "default")
    for url in (f"{unlisted.url}/held", f"http://{net.address('lis')}@{unlisted.url[7:]}/held",
                f"{server.url}/moved", f"{server.url}/huge",
                f"http://{net.address('lis')}:8081/held"):  # listed, but nobody listens
        Call(ue, default, dialled=dial_by_reference(ue, url)).hang_up()
    assert not unlisted.asked and [path for path, _ in server.asked] == ["/moved", "/huge"]
    assert ecscf.counter("lookups") == 3


@alone
def test_location_uri_over_https(net):
    good, bad = Server(net, "lis", "https"), Server(net, "other", "https", signed=False)
    net.ecscf(defines={**LOOKUPS, "LOOKUP_CA_FOLDER": f'"{net.authority_folder()}"'},
              lookup__location_hosts=f"{net.address('lis')}:8080, {net.address('other')}:8080")
    ue, east, default = (Agent(net, name) for name in ("ue", "east", "default"))
    Call(ue, east, dialled=dial_by_reference(ue, f"{good.url}/held"))
    Call(ue, default, dialled=dial_by_reference(ue, f"{bad.url}/held"))
    assert not bad.asked


def test_caller_who_gives_up_during_a_lookup(net):
    server = Server(net)
    ecscf = locating_by_policy(net)
    ue, default = Agent(net, "ue"), Agent(net, "default")
    dialled = dial_by_reference(ue, f"{server.url}/silent")
    ue.receive("SIP/2.0 100")
    ue.follow(dialled, "CANCEL")
    ue.follow(dialled, "ACK", ue.receive("SIP/2.0 487"))
    wait_until(lambda: not ecscf.has_transactions(), "the transactions to end")
    assert not default.heard() and ecscf.counter("live_calls") == 0


def test_lost_server_outranks_the_local_map(net):
    server = Server(net)
    ecscf = net.ecscf(defines=LOOKUPS, lookup__lost_servers=f"{server.url}/lost")
    ue, west, east = (Agent(net, name) for name in ("ue", "west", "east"))
    Call(ue, east, IN_WEST).hang_up()
    assert IN_WEST[:4].encode() in server.asked[0][1]

    net.write_policy("ecscf", "ecscf", lookup__lost_servers=f"{server.url}/silent")
    ecscf.rpc("emcsip.reload_policy")
    Call(ue, west, IN_WEST).hang_up()
    assert [line["evidence"] for line in ecscf.call_lines()] == ["lost", "geodetic"]


def test_lost_server_is_asked_when_the_lrf_fails(net):
    server = Server(net)
    net.ecscf(defines=LOOKUPS, lrf=net.uri("lrf"), lookup__lost_servers=f"{server.url}/lost")
    ue, lrf, east = (Agent(net, name) for name in ("ue", "lrf", "east"))
    for refusal in "500 Server Internal Error", None:
        dialled = ue.dial(IN_WEST)
        asked = lrf.receive("INVITE")
        if refusal:
            lrf.respond(asked, refusal)
        Call(ue, east, dialled=dialled).hang_up()
    assert len(server.asked) == 2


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
