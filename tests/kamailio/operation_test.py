"""What an operator works with: parameters, variables and RPC commands."""

import re

import scenarios
from lab import EXAMPLES, Kamailio, wait_until
from network import FIRST_REFERENCE
from runner import over, under_load
from scenarios import IN_EAST, LATITUDE, NEAR_EAST, Caller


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
        ('modparam("emcsip", "peers", "192.0.2.0/33")', "which is no IP address"),
        ('modparam("emcsip", "peers", "::1, pcscf.invalid")', '"pcscf.invalid", which is no IP'),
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
    lrf = net.lrf()
    net.psap("west", scenarios.refuses("503 Service Unavailable"))
    net.psap("east")
    net.call(Caller(NEAR_EAST, uri="urn:service:sos.fire").hangs_up())

    expected = (f"psap={net.uri('east')};service=urn:service:sos.fire;reference={FIRST_REFERENCE};"
                f"evidence=redirect;next_hop=psap;attempt=3;lat={LATITUDE};lon={NEAR_EAST};"
                "radius_m=400;icid=icid-1;steps=")
    for method in "INVITE", "BYE":
        steps = ecscf.await_log(f"method={method};.*{re.escape(expected)}(.*)").group(1).split()
        assert {"5.11.2/1A", "5.11.3/a", "5.11.2/9"} <= set(steps) and "5.11.2/6b" not in steps
    assert [(line["psap"], line["reference"]) for line in lrf.call_lines()] == [
        (net.uri("west"), FIRST_REFERENCE)]


def test_inspection(net):
    ecscf = net.ecscf(defines={"WITH_LOCATE": 1}, after="""route[LOCATE] {
        emcsip_inspect();
        xerr("found $emcsip(psap) by $emcsip(evidence) at $emcsip(lon); $emcsip(warnings)\\n");
    }""")
    net.psap("east")
    net.call(Caller(IN_EAST, geolocation="<cid:fix@ims.invalid>, <cid:lost@ims.invalid>")
             .hangs_up())
    ecscf.await_log(f"found {net.uri('east')} by geodetic at {IN_EAST}; .*lost@ims.invalid")
    assert ecscf.counter("warnings") == len(re.findall("WARNING: emcsip", ecscf.log())) > 0


@under_load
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
    assert "psaps:2:" in ecscf.refusal("emcsip.reload_psaps")
    net.write("psaps", '{"type": "FeatureCollection", "features": []}')
    assert "no PSAP" in ecscf.refusal("emcsip.reload_psaps")
    before = len(west.received("INVITE"))
    caller = net.call(calls=40)
    assert len(west.received("INVITE")) == before
    assert ({invite.one("Call-ID") for invite in caller.sent("INVITE")}
            <= {invite.one("Call-ID") for invite in other.received("INVITE")})


@under_load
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

    assert lrf.counter("references") == 10000
    net.write_policy("lrf", "lrf", references="tel:+4316660000..tel:+4316660099")
    net.write_policy("ecscf", "ecscf", lrf=net.uri("lrf"), cpc="yes")
    for node in ecscf, lrf:
        node.rpc("emcsip.reload_policy")
        net.write_policy(node.name, node.name, colour="red")
        assert re.search(rf"{node.name}\.ini:\d+: .*colour", node.refusal("emcsip.reload_policy"))
    assert lrf.counter("references") == 100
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
    assert "No call holds" in lrf.refusal("emcsip.free_reference", "tel:+4315550001")
    assert lrf.counter("references_in_use") == 1
    lrf.rpc("emcsip.free_reference", FIRST_REFERENCE)
    assert lrf.counter("references_in_use") == 0
    assert "no LRF" in ecscf.refusal("emcsip.references")
