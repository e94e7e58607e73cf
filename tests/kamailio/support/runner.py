"""Runs the tests whose names hold one of the arguments, or all; each in a network of its own.

Most tests only wait, for a timer or a message, so they run side by side, the longest first. Beside
them one test at a time may put load on its nodes. Those that measure a delay come last, alone."""

import importlib
import signal
import sys
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from network import Network

AT_ONCE = {"waiting": 10, "load": 1, "alone": 1}


def marked(**attributes):
    def mark(test):
        vars(test).update(attributes)
        return test
    return mark


def over(*transports):
    """Runs a test once for each "TRANSPORT" or "ACCESS-CORE". Any other runs over UDP."""
    return marked(transports=transports)


def lasts(seconds):
    """About how long a test takes, if that is more than a few seconds."""
    return marked(seconds=seconds)


under_load = marked(lane="load")
alone = marked(lane="alone")


class Skipped(Exception):
    """This machine cannot run the test; the text says why."""


def load(path):
    """A file that cannot be imported is one failed test, and does not stop the others."""
    try:
        return vars(importlib.import_module(path.stem))
    except Exception as error:
        def fail(net, error=error):
            raise error
        return {f"test_import_of_{path.stem}": fail}


def collect():
    for path in sorted(Path(__file__).parents[1].glob("*_test.py")):
        for name, test in load(path).items():
            if name.startswith("test_"):
                for transports in getattr(test, "transports", ["udp"]):
                    yield (f"{path.stem.removesuffix('_test')}: {name.removeprefix('test_')} "
                           f"({transports})", test, transports)


def run(networks, name, test, transports):
    start = time.monotonic()
    try:
        with Network(*transports.split("-")) as network:
            networks.append(network)
            try:
                remark = test(network)
            except Skipped as reason:
                print(f"skip   {name}: {reason}", flush=True)
                return "skipped"
            for process in network.processes:
                process.check_health()
    except Exception:
        print(f"FAILED {name}\n{traceback.format_exc()}", flush=True)
        return "failed"
    print(f"ok     {name} {time.monotonic() - start:.0f} s"
          + (f"\n       {remark}" if remark else ""), flush=True)
    return "passed"


def main():
    cases = [case for case in collect() if any(word in case[0] for word in sys.argv[1:] or [""])]
    cases.sort(key=lambda case: -getattr(case[1], "seconds", 0))
    pools = {lane: ThreadPoolExecutor(width) for lane, width in AT_ONCE.items()}
    networks, outcomes = [], []
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        for lanes in ("load", "waiting"), ("alone",):
            started = [pools[lane].submit(run, networks, *case) for lane in lanes for case in cases
                       if getattr(case[1], "lane", "waiting") == lane]
            outcomes += [future.result() for future in started]
    finally:
        for pool in pools.values():
            pool.shutdown(wait=False, cancel_futures=True)
        for network in networks:
            network.kill_all()
    print(", ".join(f"{outcomes.count(kind)} {kind}" for kind in ("passed", "failed", "skipped")))
    return 0 if outcomes and "failed" not in outcomes else 1


if __name__ == "__main__":
    # The tests import this file too, and must get the same class Skipped.
    sys.exit(importlib.import_module("runner").main())
