"""How long a call waits at the LRF while a national map is reloaded. The argument is the number of
vertices."""

import statistics
import sys
import time

from network import Network
from peers.maps import Asker, compile_map, write_large_map

MOST_MS = 50


def measure(net: Network, asker: Asker, name: str, path: object) -> bool:
    lrf = net.lrf(defines={"PSAP_FILE": f'"{path}"'},
                  after='modparam("emcsip", "subscribe", "none")')
    took = []

    def reload() -> None:
        for _ in range(3):
            start = time.monotonic()
            lrf.rpc("emcsip.reload_psaps")
            took.append(time.monotonic() - start)
        time.sleep(45)  # until the old blocks have been given back

    answers = asker.during(reload)
    lrf.stop()
    assert {psap for psap, _ in answers} == {net.uri("west")}
    delays = [1000 * delay for _, delay in answers]
    print(f"| {name} | {statistics.median(took):.2f} s | {len(delays)} | "
          f"{statistics.median(delays):.1f} ms | {max(delays):.1f} ms |", flush=True)
    return max(delays) <= MOST_MS


def main() -> int:
    vertices = int(sys.argv[1]) if sys.argv[1:] else 6500000
    with Network() as net:
        source = write_large_map(net, vertices)
        block = compile_map(source, net.folder / "psaps.block")
        asker = Asker(net)
        print("| Map | A reload takes | Calls | Median delay | Longest delay |")
        print("|---|---|---|---|---|")
        held = [measure(net, asker, f"{name}, {path.stat().st_size / 1e6:.0f} MB", path)
                for name, path in [("Block", block), ("GeoJSON", source)]]
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
