"""The Kamailio module under load. Usage: kamailio.py [--brief] [cpu] [rate] [held]

cpu   CPU time a call, beside a plain stateful relay and a script with comparable edits
rate  the highest rate that is held for a minute with no call lost or degraded, and the relay's
held  20,000 calls at once through an E-CSCF and an LRF, and the memory that each takes

Figures go to standard output. A lost call or a leak is a failure. --brief only shows that the rows
run."""

import argparse
import re
import signal
import sys
import time
from pathlib import Path

import contenders
import scenarios
from lab import Kamailio, Sipp, wait_until
from network import Network
from scenarios import IN_EAST, IN_WEST, Caller

RATE = 500  # calls a second, through each proxy
HEAP_SLACK = 256 * 1024  # for each process: what malloc may keep for reuse
SEARCH_S = 170  # for each proxy's highest rate; a trial that has begun is finished


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def figure(name: str, value: str) -> None:
    print(f"kamailio_{name} {value}", flush=True)


def cpu_ns(processes: list[int]) -> int:
    return sum(int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) for pid in processes)


def memory(node: Kamailio) -> dict[str, int]:
    """Bytes in use: shared, Kamailio's private pools, and the heaps where the library works."""
    heap_kib = sum(int(re.findall(r"VmData:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0])
                   for pid in node.pids())
    return {"shared": node.shared_bytes(),
            "private": sum(int(record["used"]) for record in node.records("pkg.stats")),
            "heap": heap_kib * 1024}


def assert_no_leak(node: Kamailio, before: dict[str, int], calls: int) -> None:
    """Less than a byte a call: no allocation is that small."""
    grown = {kind: used - before[kind] for kind, used in memory(node).items()}
    say(f"{node.name}: memory grew by {grown} bytes in {calls} calls")
    assert grown["shared"] < calls and grown["private"] < calls, "memory did not return"
    assert grown["heap"] <= HEAP_SLACK * len(node.pids()), "the heaps did not return"


def start_psaps(net: Network) -> None:
    for name in "west", "east":
        net.psap(name, calls=None, trace=False)


def dial(net: Network, node: Kamailio, calls: int, rate: int, hold_ms: int = 0) -> Sipp:
    places = net.write(f"places-{node.name}", f"SEQUENTIAL\n{IN_WEST}\n{IN_EAST}\n")
    options = ["-r", rate, "-l", calls, "-inf", places, "-recv_timeout", 30000, "-fd", 1]
    return net.dial(Caller("[field0]").hangs_up(hold_ms), calls, node.name, f"ue-{node.name}",
                    options, trace=False)


def await_rest(nodes: list[Kamailio]) -> None:
    for node in nodes:
        wait_until(lambda: not node.has_transactions(), "transactions to end", 60)


def is_degraded(node: Kamailio) -> bool:
    return node.name == "module" and any(
        map(node.counter, ("stateless", "failovers", "default_psap", "errors")))


def costs_us(net: Network, nodes: list[Kamailio], calls: int) -> list[float]:
    """Places as many calls through each node, all at the same time, so that whatever else the
    machine does weighs on all alike."""
    processes = [node.pids() for node in nodes]
    before = [cpu_ns(of_node) for of_node in processes]
    for caller in [dial(net, node, calls, RATE) for node in nodes]:
        caller.finish(60 + 10 * calls / RATE)
    time.sleep(2.3)  # tm frees its transactions; asking over RPC would cost the node CPU time
    costs = [(cpu_ns(of_node) - start) / calls / 1000 for of_node, start in zip(processes, before)]
    await_rest(nodes)
    return costs


def cpu(brief: bool) -> None:
    rounds, calls = (3, 2 * RATE) if brief else (6, 10 * RATE)
    with Network() as net:
        relay, module, script = proxies = [contenders.start(net, name)
                                           for name in ("relay", "module", "script")]
        contenders.check_routing(net, module)
        contenders.check_routing(net, script)
        start_psaps(net)
        costs_us(net, proxies, 2 * RATE)  # to warm up
        before = memory(module)

        total = dict.fromkeys(proxies, 0.0)
        for turn in range(rounds):
            order = proxies[turn % 3:] + proxies[:turn % 3]
            for proxy, cost in zip(order, costs_us(net, order, calls)):
                total[proxy] += cost
        say("CPU microseconds a call: "
            + ", ".join(f"{proxy.name} {total[proxy] / rounds:.0f}" for proxy in proxies))
        for other in relay, script:
            figure(f"cpu_module_vs_{other.name}", f"{total[module] / total[other]:.3f}")
        assert not is_degraded(module)
        assert_no_leak(module, before, rounds * calls)


def has_fallen_behind(caller: Sipp, rate: int, elapsed_s: float) -> bool:
    """A repeated request has kept its caller waiting; one call in a thousand may have one."""
    if not caller.statistics_path.exists() or not (counts := caller.statistics()):
        return False
    done = int(counts["SuccessfulCall(C)"])
    return (int(counts["FailedCall(C)"]) > 0 or done < rate * (elapsed_s - 3)
            or int(counts["Retransmissions(C)"]) > rate * elapsed_s / 1000)


def holds(name: str, rate: int, seconds: int) -> bool:
    with Network() as net:
        node = contenders.start(net, name)
        start_psaps(net)
        start = time.monotonic()
        caller = dial(net, node, rate * seconds, rate)
        while caller.is_running() and not has_fallen_behind(caller, rate, time.monotonic() - start):
            time.sleep(0.5)
        elapsed_s = time.monotonic() - start
        is_held = (caller.process.poll() == 0 and elapsed_s < seconds + 1.5
                   and not has_fallen_behind(caller, rate, seconds) and not is_degraded(node))
    say(f"{name}: {rate} calls a second for {seconds} s: {'held' if is_held else 'not held'}")
    return is_held


def highest_rate(name: str, trial_s: int, most: int) -> int:
    """Rises by fifths in short trials, and then falls by tenths until a whole one succeeds."""
    deadline = time.monotonic() + SEARCH_S
    rate = RATE
    while rate < most and holds(name, rate * 6 // 5, 3):
        rate = rate * 6 // 5
    while not holds(name, rate := rate * 9 // 10, trial_s):
        assert time.monotonic() < deadline, f"no rate was found that {name} holds"
    return rate


def rate(brief: bool) -> None:
    """SIPp runs on the same machine, so a node that has one to itself does better."""
    rates = {name: highest_rate(name, *((3, RATE + 1) if brief else (60, 20000)))
             for name in ("relay", "module")}
    for name, found in rates.items():
        figure(f"calls_a_second_{name}", str(found))
    figure("rate_module_vs_relay", f"{rates['module'] / rates['relay']:.3f}")


def held(brief: bool) -> None:
    calls = 2000 if brief else 20000
    with Network() as net:
        net.allocator = contenders.ALLOCATOR
        options = {"memory_mb": contenders.MEMORY_MB}
        ecscf = net.ecscf(name="module", lrf=net.uri("lrf"), **options)
        lrf = net.lrf(references="tel:+4315500000..tel:+4315599999", **options)
        at_start = {node: node.shared_bytes(gross=True) for node in (ecscf, lrf)}
        for name in "west", "east":
            net.psap(name, scenarios.answers(under_load=True), None, trace=False)

        caller = dial(net, ecscf, calls, RATE, hold_ms=1000 * (calls // RATE + 10))
        wait_until(lambda: ecscf.counter("answered") == calls, "all to be answered",
                   calls / RATE + 8, pause_s=1)
        time.sleep(3)  # tm frees its transactions
        assert ecscf.counter("live_calls") == lrf.counter("references_in_use") == calls
        figure("calls_held", str(calls))
        for node, label in (ecscf, "ecscf"), (lrf, "lrf"):
            figure(f"bytes_a_call_{label}",
                   str((node.shared_bytes(gross=True) - at_start[node]) // calls))

        caller.finish(calls / RATE + 40)
        assert not is_degraded(ecscf) and ecscf.counter("live_calls") == 0
        lrf.await_counter("references_in_use", 0)


def main() -> None:
    rows = {row.__name__: row for row in (cpu, rate, held)}
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--brief", action="store_true")
    parser.add_argument("rows", nargs="*", metavar="ROW")
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(rows):
        parser.error(f"there is no row {unknown.pop()}")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for name in arguments.rows or rows:
        rows[name](arguments.brief)


if __name__ == "__main__":
    main()
