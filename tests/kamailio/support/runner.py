"""Runs the tests whose names hold one of the arguments, or all; each in a network of its own."""

import importlib
import signal
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from network import Network

AT_ONCE = 4


def over(*transports):
    """Runs a test once for each "TRANSPORT" or "ACCESS-CORE". Any other runs over UDP."""
    def mark(test):
        test.transports = transports
        return test
    return mark


def collect():
    for path in sorted(Path(__file__).parents[1].glob("*_test.py")):
        for name, test in vars(importlib.import_module(path.stem)).items():
            if name.startswith("test_"):
                for transports in getattr(test, "transports", ["udp"]):
                    yield f"{name.removeprefix('test_')} ({transports})", test, transports


def run(networks, name, test, transports):
    try:
        with Network(*transports.split("-")) as network:
            networks.append(network)
            remark = test(network)
            for process in network.processes:
                process.check_health()
    except Exception:
        print(f"FAILED {name}\n{traceback.format_exc()}", flush=True)
        return False
    print(f"ok     {name}" + (f"\n       {remark}" if remark else ""), flush=True)
    return True


def main():
    cases = [case for case in collect() if any(word in case[0] for word in sys.argv[1:] or [""])]
    networks = []
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ThreadPoolExecutor(AT_ONCE) as pool:
        try:
            outcomes = list(pool.map(lambda case: run(networks, *case), cases))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            for network in networks:
                network.kill_all()
    print(f"{outcomes.count(True)} passed, {outcomes.count(False)} failed")
    return 0 if outcomes and all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
