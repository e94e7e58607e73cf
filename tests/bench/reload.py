"""How long a call waits at the LRF while a national map is reloaded. The argument is the number of
vertices."""

import statistics
import subprocess
import sys
import time
from pathlib import Path

from network import Network
from peers.maps import Asker, compile_map, write_large_map

MOST_MS = 50


def measure(net: Network, asker: Asker, name: str, path: Path) -> bool:
    """The LRF starts on the lab's small map, since the lab would not wait for the large one."""
    in_use = net.write_map()
    lrf = net.lrf(references="tel:+4315550100..tel:+4315550199",  # as shipped
                  after='modparam("emcsip", "subscribe", "none")')
    in_use.unlink()
    in_use.hardlink_to(path)
    took = []

    def reload() -> None:
        for _ in range(2):
            start = time.monotonic()
            answer = subprocess.check_output(["kamcmd", "-s", lrf.control, "emcsip.reload_psaps"])
            assert b"boundaries" in answer, answer
            took.append(time.monotonic() - start)
        time.sleep(22)  # until the first old block has been given back

    answers = asker.during(reload)
    lrf.stop()
    in_use.unlink()
    assert all(psap.startswith("sip:west@") for psap, _ in answers)
    delays = [1000 * delay for _, delay in answers]
    print(f"| {name} | {statistics.median(took):.2f} s | {len(delays)} | "
          f"{statistics.median(delays):.1f} ms | {max(delays):.1f} ms |", flush=True)
    return max(delays) <= MOST_MS


def main() -> int:
    vertices = int(sys.argv[1]) if sys.argv[1:] else 6500000
    with Network() as net:
        source = write_large_map(net, vertices).rename(net.folder / "psaps.geojson")
        block = compile_map(source, net.folder / "psaps.block")
        asker = Asker(net)
        print("| Map | A reload takes | Calls | Median delay | Longest delay |")
        print("|---|---|---|---|---|")
        held = [measure(net, asker, f"{name}, {path.stat().st_size / 1e6:.0f} MB", path)
                for name, path in [("Block", block), ("GeoJSON", source)]]
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
