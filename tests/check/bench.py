"""Usage: bench.py EMCSIP MEGABYTES

Three captures: media and ordinary calls with one emergency call in fifty; the same with its SIP in
HEP; and emergency calls alone. The time of `emcsip check` includes that of its tshark."""
import itertools
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[2] / "examples/cli/check/sample"))

from network import Call, hep, ipv4, pcap, udp  # noqa: E402

TSHARK = ["tshark", "-n", "-Q", "-U", "OSI layer 7", "-w", "-",
          "-o", "esp.enable_null_encryption_decode_heuristic:TRUE",
          "-o", "tcp.reassemble_out_of_order:TRUE", "-o", "tcp.try_heuristic_first:TRUE",
          "-o", "udp.try_heuristic_first:TRUE", "-r"]
MEDIA = ipv4("192.0.2.10", "198.51.100.1", 17, udp(b"\x80" + bytes(171), 4000))


def write(path, size, one_in, media_packets, in_hep):
    """Gives the number of emergency calls."""
    with path.open("wb") as file:
        file.write(pcap([]))
        for number in itertools.count():
            if file.tell() >= size:
                return -(-number // one_in)
            call = Call(number,
                        service="sip:bob@example.net" if number % one_in else "urn:service:sos")
            call.dial()
            call.ask_lrf()
            call.attempt("west")
            packets = [(each.time_us, ipv4(each.source, each.destination, 17, udp(hep(each), 9060)
                                           if in_hep else udp(bytes(each.message))))
                       for each in call.sent]
            file.write(pcap(packets + [(packets[-1][0], MEDIA)] * media_packets)[24:])


def measure(command, output):
    """CPU seconds with the children's, and the process's own peak memory in kB."""
    with output.open("wb") as file:
        process = subprocess.Popen(command, stdout=file, stderr=subprocess.DEVNULL)
    peak = 0
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
        peak = int(found[1]) if found else peak
        time.sleep(0.02)
    assert ended[1] == 0, command
    return ended[2].ru_utime + ended[2].ru_stime, peak


def main(emcsip, size):
    with tempfile.TemporaryDirectory() as folder:
        capture, output = Path(folder, "capture.pcap"), Path(folder, "output")
        check = [emcsip, "check", "--json", capture]
        for name, *shape in (("mixed", 50, 80, False), ("hep", 50, 80, True),
                             ("emergencies", 1, 0, False)):
            write(capture, size // 10, *shape)
            _, small_peak = measure(check, output)
            count = write(capture, size, *shape)
            alone_s, _ = measure([*TSHARK, capture], output)
            ours_s, peak = measure(check, output)
            assert len(json.loads(output.read_text())["calls"]) == count
            print(f"{name}: {count} emergency calls; tshark {alone_s:.2f} s; check {ours_s:.2f} s, "
                  f"{peak} kB", file=sys.stderr)
            print(f"check_cpu_vs_tshark_{name} {ours_s / alone_s:.2f}")
            print(f"check_memory_vs_a_tenth_{name} {peak / small_peak:.2f}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]) * 1000000)
