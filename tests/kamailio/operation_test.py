"""What an operator works with: parameters, variables, RPC commands and KEMI."""

import http.client
import http.server
import os
import re
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import scenarios
from lab import CONFIGS, EXAMPLES, PORT, Kamailio, RpcError, wait_until
from network import FIRST_REFERENCE
from runner import over
from scenarios import IN_EAST, IN_FAR, IN_WEST, LATITUDE, NEAR_EAST, Caller


def refusal(node, *command):
    try:
        node.rpc(*command)
    except RpcError as error:
        return str(error)
    raise AssertionError(f"{command} did not fail")


def ecscf_config_with(net, route, statements):
    """The shipped configuration, with `statements` at the start of one of its routes."""
    before, after = (EXAMPLES / "ecscf.cfg").read_text().split(f"{route} {{")
    return net.write("changed.cfg", f"{before}{route} {{ {statements}{after}")


def test_policy_by_modparam_overrides_the_file(net):
    net.ecscf(after=f'modparam("emcsip", "policy", "ecscf.default_psap = {net.uri("other")}")')
    other = net.psap("other")
    net.call(Caller(routing="no").hangs_up())
    assert other.first("INVITE").list("Route") == [net.route("other")]


def test_mistakes_stop_the_start(net):
    files = net.files_of("ecscf", "ecscf")
    broken = net.write("broken.csv", "uri,mcc\nsip:west@127.0.0.1,1x\n")
    for number, (line, complaint) in enumerate([
        ('modparam("emcsip", "policy", "ecscf.colour=red")', "ecscf.colour"),
        ('modparam("emcsip", "policy", "ecscf.cpc")', "must be SECTION.KEY=VALUE"),
        ('modparam("emcsip", "role", "pcscf")', "must be ecscf or lrf"),
        ('modparam("emcsip", "role", "lrf")', "lrf.uri"),
        ('modparam("emcsip", "subscribe", "some")', "must be call, all or none"),
        ('modparam("emcsip", "policy_file", "absent.ini")', "absent.ini: No such file"),
        (f'modparam("emcsip", "psap_file", "{broken}")', "broken.csv:2:"),
        ('route[X] { $var(x) = $emcsip(colour); }', "there is no $emcsip(colour)"),
    ]):
        node = Kamailio(net, f"node{number}", EXAMPLES / "ecscf.cfg", files, after=line)
        assert not node.is_running() and complaint in node.log(), node.log()


def test_variables_reach_the_accounting(net):
    """acc reads them in another process than the one that routed, and again at the BYE."""
    names = "psap service reference evidence next_hop attempt lat lon radius_m icid steps".split()
    extra = ";".join(f"{name}=$emcsip({name})" for name in names)
    ecscf = net.ecscf(lrf=net.uri("lrf"), after=f"""
        loadmodule "acc.so"
        modparam("acc", "log_flag", 1)
        modparam("acc", "log_level", 0)
        modparam("acc", "log_extra", "{extra}")
        event_route[core:pre-routing] {{ setflag(1); }}""")
    lrf = net.lrf(before="debug=2")
    net.psap("west", scenarios.refuses("503 Service Unavailable"))
    net.psap("east")
    net.call(Caller(NEAR_EAST, uri="urn:service:sos.fire").hangs_up())

    expected = (f"psap={net.uri('east')};service=urn:service:sos.fire;reference={FIRST_REFERENCE};"
                f"evidence=redirect;next_hop=psap;attempt=3;lat={LATITUDE};lon={NEAR_EAST};"
                "radius_m=400;icid=icid-1;steps=")
    for method in "INVITE", "BYE":
        steps = ecscf.await_log(f"method={method};.*{re.escape(expected)}(.*)").group(1).split()
        assert {"5.11.2/1A", "5.11.3/a", "5.11.2/9"} <= set(steps) and "5.11.2/6b" not in steps
    lrf.await_log(re.escape(f"urn:service:sos.fire goes to {net.uri('west')} as {FIRST_REFERENCE}"))


def test_inspection(net):
    ecscf = net.ecscf(defines={"WITH_LOCATE": 1}, after="""route[LOCATE] {
        emcsip_inspect();
        xerr("found $emcsip(psap) by $emcsip(evidence) at $emcsip(lon); $emcsip(warnings)\\n");
    }""")
    net.psap("east")
    net.call(Caller(IN_EAST, geolocation="<cid:fix@ims.invalid>, <cid:lost@ims.invalid>")
             .hangs_up())
    ecscf.await_log(f"found {net.uri('east')} by geodetic at {IN_EAST}; .*lost@ims.invalid")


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


@over("udp", "tcp")
def test_psap_reload_under_traffic(net):
    ecscf = net.ecscf()
    west, other = net.psap("west", calls=None), net.psap("other", calls=None)
    traffic = net.dial(Caller().hangs_up(), calls=300, name="traffic")
    while traffic.is_running():
        net.write_map(west=net.uri("other"))
        assert ecscf.records("emcsip.reload_psaps")[0]["boundaries"] == "3"
        net.write_map()
        ecscf.rpc("emcsip.reload_psaps")
    traffic.finish()

    # Workers catch up only at their next call, and must not read what has been written since.
    net.write_map(west=net.uri("other"))
    ecscf.rpc("emcsip.reload_psaps")
    net.write("psaps", '{"type": "FeatureCollection",\n"features": [}')
    assert "psaps:2:" in refusal(ecscf, "emcsip.reload_psaps")
    net.write("psaps", '{"type": "FeatureCollection", "features": []}')
    assert "no PSAP" in refusal(ecscf, "emcsip.reload_psaps")
    before = len(west.received("INVITE"))
    caller = net.call(calls=40)
    assert len(west.received("INVITE")) == before
    assert ({invite.one("Call-ID") for invite in caller.sent("INVITE")}
            <= {invite.one("Call-ID") for invite in other.received("INVITE")})


def test_policy_reload_under_traffic(net):
    ecscf, lrf = net.ecscf_and_lrf()
    west = net.psap("west", calls=None)
    holder = net.call(Caller().stays())
    traffic = net.dial(Caller().hangs_up(after_ms=300), calls=200, name="traffic")
    while traffic.is_running():
        ecscf.rpc("emcsip.reload_policy")
        lrf.rpc("emcsip.reload_policy")
    traffic.finish()
    assert len({invite.one("P-Asserted-Identity") for invite in west.received("INVITE")}) == 201

    net.write_policy("lrf", "lrf", references="tel:+4316660000..tel:+4316660099")
    net.write_policy("ecscf", "ecscf", lrf=net.uri("lrf"), cpc="yes")
    for node in ecscf, lrf:
        node.rpc("emcsip.reload_policy")
        net.write_policy(node.name, node.name, colour="red")
        assert re.search(rf"{node.name}\.ini:\d+: .*colour", refusal(node, "emcsip.reload_policy"))
    net.call(calls=40)
    for invite in west.received("INVITE")[-40:]:
        identity = invite.one("P-Asserted-Identity")
        assert re.fullmatch(r"<tel:\+43166600\d\d;cpc=emergency>", identity)

    # The first call has kept its identifier and its subscription through all this.
    lrf.await_counter("references_in_use", 1)
    assert [record["reference"] for record in lrf.records("emcsip.references")] == [FIRST_REFERENCE]
    net.hang_up(holder)
    wait_until(lambda: not lrf.records("emcsip.references"), "the last reference to be freed")


def test_freeing_a_reference_by_hand(net):
    ecscf, lrf = net.ecscf_and_lrf()
    net.psap("west")
    net.call(Caller().stays())
    assert "No call holds" in refusal(lrf, "emcsip.free_reference", "tel:+4315550001")
    assert lrf.counter("references_in_use") == 1
    lrf.rpc("emcsip.free_reference", FIRST_REFERENCE)
    assert lrf.counter("references_in_use") == 0
    assert "no LRF" in refusal(ecscf, "emcsip.references")


def test_lrf_restart_keeps_live_references(net):
    _, lrf = net.ecscf_and_lrf()
    west = net.psap("west", calls=None)
    saved = net.folder / "lrf.pool"

    def await_saved(caller):
        call_id = caller.sent("INVITE")[0].one("Call-ID").encode()
        wait_until(lambda: saved.exists() and call_id in saved.read_bytes(), "the pool to be saved")

    first = net.call(Caller().stays())
    lrf.stop()
    lrf = net.lrf()
    await_saved(net.call(Caller().stays(), name="second"))
    lrf.kill()
    lrf = net.lrf()
    net.call(Caller().stays(), name="third")
    assert len({invite.one("P-Asserted-Identity") for invite in west.received("INVITE")}) == 3
    assert lrf.counter("references_in_use") == 3
    net.hang_up(first)
    lrf.await_counter("references_in_use", 2)

    lrf.stop()
    saved.write_bytes(saved.read_bytes()[:-9])
    assert "the LRF starts with no calls" in net.lrf().log()


def test_a_worker_that_hangs_does_not_hold_up_a_restart(net):
    """Kamailio's workers can deadlock in their handler for SIGTERM. Here one is frozen instead."""
    def is_in_state(pid, state):
        return f"State:\t{state}" in Path(f"/proc/{pid}/status").read_text()

    def stop_with_a_frozen_worker(node):
        main, *_, worker = node.pids()
        os.kill(worker, signal.SIGSTOP)
        # While the main process deals with that SIGCHLD, it would miss a SIGTERM.
        wait_until(lambda: is_in_state(worker, "T") and is_in_state(main, "S"), "a frozen worker")
        node.stop()

    ecscf, lrf = net.ecscf_and_lrf()
    dispatcher = Kamailio(net, "dispatcher", EXAMPLES / "dispatcher.cfg",
                          {"LIST_FILE": f'"{net.write("dispatcher.list", "")}"'})
    net.psap("west")
    net.call(Caller().stays())
    with ThreadPoolExecutor() as pool:
        list(pool.map(stop_with_a_frozen_worker, [ecscf, lrf, dispatcher]))
    assert net.lrf().counter("references_in_use") == 1


def test_kemi(net):
    net.write("found.xml", scenarios.pidf(NEAR_EAST))
    nodes = {}
    for role, keys in ("ecscf", {"lrf": net.uri("lrf")}), ("lrf", {}):
        defines = {**net.files_of(role, role, **keys), "ROLE": f'"{role}"',
                   "SCRIPT": f'"{CONFIGS}/kemi.lua"'}
        nodes[role] = Kamailio(net, role, CONFIGS / "kemi.cfg", defines)
    net.psap("west", scenarios.refuses("503 Service Unavailable"))
    east = net.psap("east")
    caller = net.call(Caller(IN_FAR).hangs_up())

    nodes["lrf"].await_log(f"the caller is at {IN_FAR}")
    assert east.finish().first("INVITE").list("P-Asserted-Identity") == [f"<{FIRST_REFERENCE}>"]
    assert "desk" not in caller.first("SIP/2.0 200").one("P-Asserted-Identity")
    nodes["ecscf"].await_log(f"trying {net.uri('east')} for ims.invalid: .*5.11.2/6b skipped: ")
    nodes["lrf"].await_counter("references_in_use", 0)


def test_script_answers_in_place_of_the_library(net):
    """The LRF must hear that the call is over, though the library never saw its end."""
    config = ecscf_config_with(net, "failure_route[ATTEMPT]",
                               'if (t_check_status("486")) { t_reply("480", "Away"); exit; }')
    ecscf = Kamailio(net, "ecscf", config, net.files_of("ecscf", "ecscf", lrf=net.uri("lrf")))
    lrf = net.lrf()
    net.psap("west", scenarios.refuses("486 Busy Here"))
    net.call(Caller(NEAR_EAST).gets(480))
    assert lrf.counter("redirects") == 1
    lrf.await_counter("references_in_use", 0)
    ecscf.await_counter("live_calls", 0)


def test_script_and_library_edit_the_same_lines(net):
    """The library's edits win, and none of the script's text is left astray."""
    config = ecscf_config_with(net, "onreply_route[REPLY]",
                               'subst_hf("P-Asserted-Identity", "/desk/stray/", "f");')
    ecscf = Kamailio(net, "ecscf", config,
                     {**net.files_of("ecscf", "ecscf", privacy="honour"), "WITH_LOCATE": 1},
                     after="""route[LOCATE] {
                         remove_hf("Route");
                         subst_hf("From", "/ims/stray/", "f");
                         search_append("P-Access-Network-Info: ", "stray");
                         replace_body("49170", "stray");
                         subst_hf("Priority", "/urgent/emergency/", "f");
                         insert_hf("X-Kept: 1\\r\\n", "From");
                     }""")
    west = net.psap("west")
    caller = net.call(Caller(headers=["Privacy: user", "Priority: urgent"]).hangs_up())

    invite = west.finish().first("INVITE")
    assert invite.list("Route") == [net.route("west")]
    assert invite.one("From") == '"Anonymous" <sip:anonymous@anonymous.invalid>;tag=caller-1'
    assert (invite.one("Priority"), invite.one("X-Kept")) == ("emergency", "1")
    assert "stray" not in invite.text
    for response in caller.received("SIP/2.0 180") + caller.received("SIP/2.0 200"):
        assert response.one("P-Asserted-Identity").startswith("<tel:112")
        assert "stray" not in response.text
    ecscf.await_log("an edit of the script's gives way to step 5.11.1/privacy")


def test_workers_have_spare_blocks_under_the_default_allocator(net):
    def fewest_free_blocks(node):
        return min(int(record["total_frags"]) for record in node.records("pkg.stats")
                   if 1 <= int(record["rank"]) < 127)

    ecscf = net.ecscf()
    net.psap("west", calls=20)
    net.call(calls=20)
    assert fewest_free_blocks(ecscf) > 200
    net.allocator = "tlsf"
    assert fewest_free_blocks(net.ecscf(name="other")) < 200
