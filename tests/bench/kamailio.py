"""The load benchmark. Usage: kamailio.py [CALLS]

Three proxies take the same calls side by side, and their CPU time is compared: a plain stateful
relay, the module on the direct route, and a script with comparable edits. Then as many calls go
through an E-CSCF and an LRF. Ratios go to standard output; a lost call or a leak is a failure."""

import re
import signal
import sys
import time
from pathlib import Path

from lab import CONFIGS, Kamailio, wait_until
from network import Network
from scenarios import IN_EAST, IN_WEST, Caller

ROUNDS = 10
RATE = 500  # calls a second, through each proxy
MEMORY_MB = 512
HEAP_SLACK = 256 * 1024  # for each process: what malloc may keep for reuse


def say(text):
    print(text, file=sys.stderr, flush=True)


def start_proxies(net, all_load_module=False):
    hops = {"WEST": f'"{net.uri("west")}"', "EAST": f'"{net.uri("east")}"'}
    idle_module = f"""
        loadmodule "emcsip.so"
        modparam("emcsip", "role", "ecscf")
        modparam("emcsip", "policy_file", "{net.write_policy("idle", "ecscf")}")"""
    options = {"after": idle_module if all_load_module else "", "memory_mb": MEMORY_MB}
    return [
        Kamailio(net, "relay", CONFIGS / "relay.cfg", hops, **options),
        net.ecscf(name="module", memory_mb=MEMORY_MB),
        Kamailio(net, "script", CONFIGS / "relay.cfg", {**hops, "WITH_EDITS": 1}, **options),
    ]


def check_routing(net, proxy):
    """The contenders do the same work: they route by the position, and make the same edits."""
    for name, longitude in ("west", IN_WEST), ("east", IN_EAST):
        psap = net.psap(name)
        caller = net.call(Caller(longitude).hangs_up(), to=proxy.name)
        invite = psap.finish().first("INVITE")
        assert invite.list("Route") == [net.route(name)] and invite.all("Record-Route")
        assert not any(request.all("P-Charging-Vector") for request in psap.received())
        for response in caller.received("SIP/2.0 180") + caller.received("SIP/2.0 200"):
            assert response.one("P-Asserted-Identity") == "<tel:112;phone-context=ims.invalid>"
            assert response.one("P-Charging-Vector") == (
                "icid-value=icid-1;orig-ioi=visited.invalid;term-ioi=ims.invalid")


def cpu_ns(processes):
    return sum(int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) for pid in processes)


def memory(node):
    """Bytes in use: shared, Kamailio's private pools, and the heaps where the library works."""
    heap_kib = sum(int(re.search(r"VmData:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1])
                   for pid in node.pids())
    return {"shared": node.shared_bytes(),
            "private": sum(int(record["used"]) for record in node.records("pkg.stats")),
            "heap": heap_kib * 1024}


def place_calls(net, nodes, calls):
    """Places as many calls through each node, all at the same time, so that whatever else the
    machine does weighs on all alike. Returns each node's CPU microseconds a call."""
    processes = [node.pids() for node in nodes]
    places = net.write("places", f"SEQUENTIAL\n{IN_WEST}\n{IN_EAST}\n")
    options = ["-r", RATE, "-l", RATE, "-inf", places, "-recv_timeout", 30000]
    before = [cpu_ns(of_node) for of_node in processes]
    callers = [net.dial(Caller("[field0]").hangs_up(), calls, node.name, f"ue-{node.name}", options,
                        trace=False) for node in nodes]
    for caller in callers:
        caller.finish(60 + 10 * calls / RATE)
        assert int(caller.statistics()["SuccessfulCall(C)"]) == calls, "calls were lost"
    time.sleep(1.3)  # tm frees its transactions; asking over RPC would cost the node CPU time
    costs = [(cpu_ns(of_node) - start) / calls / 1000 for of_node, start in zip(processes, before)]
    for node in nodes:
        wait_until(lambda: not node.has_transactions(), "transactions to end", 60)
    return costs


def compare_memory(node, label, before):
    after = memory(node)
    for kind in before:
        say(f"{label}: {kind} memory {before[kind]} bytes before, {after[kind]} after")
        print(f"kamailio_{label}_{kind}_memory_after_vs_before {after[kind] / before[kind]:.3f}")
    # Less than a byte a call: no allocation is that small.
    calls = node.counter("calls") + node.counter("redirects")
    return (after["shared"] - before["shared"] < calls
            and after["private"] - before["private"] < calls
            and after["heap"] - before["heap"] <= HEAP_SLACK * len(node.pids()))


def start_psaps(net):
    for name in "west", "east":
        net.psap(name, calls=None, trace=False)


def direct_route(net, calls, all_load_module=False):
    label = net.allocator + ("_all_with_spares" if all_load_module else "")
    relay, module, script = proxies = start_proxies(net, all_load_module)
    check_routing(net, module)
    check_routing(net, script)
    start_psaps(net)
    place_calls(net, proxies, 2 * RATE)  # to warm up
    before = memory(module)

    costs = {proxy: [] for proxy in proxies}
    for turn in range(ROUNDS):
        order = proxies[turn % 3:] + proxies[:turn % 3]
        for proxy, cost in zip(order, place_calls(net, order, calls // ROUNDS)):
            costs[proxy].append(cost)
        say("CPU microseconds a call: "
            + ", ".join(f"{proxy.name} {costs[proxy][-1]:.0f}" for proxy in proxies))
    for other in relay, script:
        ratio = sum(costs[module]) / sum(costs[other])
        print(f"kamailio_cpu_module_vs_{other.name}_{label} {ratio:.3f}")
    assert module.counter("default_psap") == 0
    return compare_memory(module, f"direct_{label}", before)


def direct_route_all_with_spares(net, calls):
    """Loading the module speeds qm up (spares.h). Here the other two proxies gain by that too."""
    return direct_route(net, calls, all_load_module=True)


def lrf_route(net, calls):
    ecscf = net.ecscf(lrf=net.uri("lrf"), dialog_linger_s=2, memory_mb=MEMORY_MB)
    lrf = net.lrf(reference_rest_s=1, memory_mb=MEMORY_MB)
    start_psaps(net)

    def load(count):
        place_calls(net, [ecscf], count)
        ecscf.await_rest()
        lrf.await_rest()

    load(4 * RATE)
    before = {node: memory(node) for node in (ecscf, lrf)}
    load(calls)
    assert ecscf.counter("default_psap") == 0
    return all([compare_memory(node, node.name, before[node]) for node in before])


def main():
    calls = int(sys.argv[1]) if sys.argv[1:] else 50000
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    level = True
    for route, allocator in ((direct_route, "qm"), (direct_route_all_with_spares, "qm"),
                             (direct_route, "tlsf"), (lrf_route, "qm")):
        with Network() as net:
            net.allocator = allocator
            level &= route(net, calls)
        say(f"{route.__name__}, {allocator}: {calls} calls, none lost")
    return 0 if level else "memory did not return to its level"


if __name__ == "__main__":
    sys.exit(main())
