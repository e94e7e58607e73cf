"""Configurations other than the shipped ones: KEMI, and scripts that take a hand in the call."""

import re

import contenders
import scenarios
from lab import CONFIGS, EXAMPLES
from network import FIRST_REFERENCE
from scenarios import IN_EAST, IN_FAR, NEAR_EAST, Caller


def ecscf_config_with(net, route, statements):
    """The shipped configuration, with `statements` at the start of one of its routes."""
    before, after = (EXAMPLES / "ecscf.cfg").read_text().split(f"{route} {{")
    return net.write("changed.cfg", f"{before}{route} {{ {statements}{after}")


def kemi_node(net, role, **keys):
    defines = {"ROLE": f'"{role}"', "SCRIPT": f'"{CONFIGS}/kemi.lua"'}
    return net.node(role, config=CONFIGS / "kemi.cfg", defines=defines, **keys)


def test_kemi(net):
    net.write("dereferenced.xml", scenarios.pidf(NEAR_EAST))
    ecscf, lrf = kemi_node(net, "ecscf", lrf=net.uri("lrf")), kemi_node(net, "lrf")
    net.psap("west", scenarios.refuses("503 Service Unavailable"))
    east = net.psap("east")
    caller = net.call(Caller(IN_FAR).hangs_up())

    lrf.await_log(f"the caller is at {IN_FAR}")
    assert east.finish().first("INVITE").list("P-Asserted-Identity") == [f"<{FIRST_REFERENCE}>"]
    assert "desk" not in caller.first("SIP/2.0 200").one("P-Asserted-Identity")
    ecscf.await_log(f"trying {net.uri('east')} for ims.invalid: .*5.11.2/6b skipped: ")
    lrf.await_counter("references_in_use", 0)


def test_kemi_with_a_network_location_and_a_psap_that_cannot_be_sent_to(net):
    """The caller forbids routing by its location URI. The west wants TLS, which no socket has."""
    net.write("measured.xml", scenarios.pidf(NEAR_EAST))
    net.write_map(west=net.uri("west").replace("=udp", "=tls"))
    kemi_node(net, "ecscf", psap_timeout_ms=60000)
    east = net.psap("east")
    net.call(Caller(None, geolocation="<http://lis.invalid/1>", routing="no").hangs_up())
    assert east.finish().first("INVITE").list("Route") == [net.route("east")]


def test_kemi_looks_up_a_location_by_its_token(net):
    net.ecscf(lrf=net.uri("lrf"))
    lrf = kemi_node(net, "lrf", location="contact_reference",
                    location_url="http://lrf.invalid/{token}")
    east = net.psap("east")
    net.call(Caller(IN_EAST).stays())
    token = re.search(r"<http://lrf.invalid/(\w+)>", east.first("INVITE").text).group(1)
    for asked, status in (token, 200), ("unknown", 404):
        net.call(Caller(uri=f"sip:{asked}@{lrf.address}", method="OPTIONS").gets(status),
                 to="lrf", name=f"asks-{status}")
    lrf.await_log(f"(?s)the location of {token}: .*{IN_EAST}")


def test_script_answers_in_place_of_the_library(net):
    """The LRF must hear that the call is over, though the library never saw its end."""
    config = ecscf_config_with(net, "failure_route[ATTEMPT]",
                               'if (t_check_status("486")) { t_reply("480", "Away"); exit; }')
    ecscf = net.ecscf(config=config, lrf=net.uri("lrf"))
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
    ecscf = net.ecscf(config=config, privacy="honour", defines={"WITH_LOCATE": 1},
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


def test_benchmark_compares_like_with_like(net):
    for name in "module", "script":
        contenders.check_routing(net, contenders.start(net, name))
