"""The proxies that the benchmark compares, with the settings of the systemd units."""

from lab import CONFIGS, Kamailio
from scenarios import IN_EAST, IN_WEST, Caller

ALLOCATOR = "tlsf"
MEMORY_MB = 512


def start(net, name):
    """A plain stateful "relay", the "module" on the direct route, or a "script" with its edits."""
    net.allocator = ALLOCATOR
    if name == "module":
        return net.ecscf(name=name, memory_mb=MEMORY_MB)
    defines = {"WEST": f'"{net.uri("west")}"', "EAST": f'"{net.uri("east")}"',
               **({"WITH_EDITS": 1} if name == "script" else {})}
    return Kamailio(net, name, CONFIGS / "relay.cfg", defines, memory_mb=MEMORY_MB)


def check_routing(net, proxy):
    """Module and script do the same work: they route by the position, and make the same edits."""
    for name, longitude in ("west", IN_WEST), ("east", IN_EAST):
        psap = net.psap(name)
        caller = net.call(Caller(longitude).hangs_up(), to=proxy.name)
        invite = psap.finish().first("INVITE")
        assert invite.list("Route") == [net.route(name)] and invite.all("Record-Route")
        assert not any(request.all("P-Charging-Vector") for request in psap.received())
        for response in caller.received("SIP/2.0 180") + caller.received("SIP/2.0 200"):
            assert response.one("P-Asserted-Identity") == "<tel:112;phone-context=ims.invalid>"
            assert response.one("P-Charging-Vector").startswith(
                "icid-value=icid-1;orig-ioi=visited.invalid;term-ioi=ims.invalid")
