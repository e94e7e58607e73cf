"""Large maps, and what their reload does to calls."""

import json
import math
import subprocess
import threading
import time

import scenarios
from lab import TOP
from agents import Agent, located


def write_large_map(net, vertices):
    """The lab's three strips, and counties of 2,000 vertices each, far from them."""
    path = net.write_map()
    features = [json.dumps(feature) for feature in json.loads(path.read_text())["features"]]
    corners = [(2 * math.pi * i / 2000, 0.2 + 0.01 * math.sin(i / 3)) for i in range(2000)]
    ring = [(radius * math.cos(angle), radius * math.sin(angle)) for angle, radius in corners]
    with path.open("w") as out:
        out.write('{"type": "FeatureCollection", "features": [' + ",\n".join(features))
        for number in range(vertices // len(ring)):
            x, y = -120 + number % 80 / 2, 25 + number // 80 / 2
            points = ",".join(f"[{x + dx:.8f},{y + dy:.8f}]" for dx, dy in [*ring, ring[0]])
            out.write(f',\n{{"type": "Feature", "properties": {{"ServiceURI": '
                      f'"sip:county{number}@psap.invalid"}}, "geometry": {{"type": "Polygon", '
                      f'"coordinates": [[{points}]]}}}}')
        out.write("]}\n")
    return path


def compile_map(source, block):
    subprocess.run([TOP / "build-kamailio/emcsip", "directory", "build", block, "--psaps", source],
                   check=True, capture_output=True)
    return block


class Asker(Agent):
    """Plays the E-CSCF towards the LRF."""

    def __init__(self, net):
        super().__init__(net, "ecscf")

    def first_psap(self, longitude=scenarios.IN_WEST):
        where, body = located(longitude)
        self.start("lrf", lines=where, body=body)
        contact = self.receive("SIP/2.0 300").all("Contact")[0]
        return contact[1:].split(">")[0].split("?")[0]

    def during(self, work):
        """Asks up to 150 times a second while `work` runs, and for a second after it. Gives each
        answer's first PSAP and delay in seconds."""
        def note_end():
            try:
                work()
                time.sleep(1)
            except Exception as error:
                failures.append(error)

        answers, failures = [], []
        thread = threading.Thread(target=note_end)
        thread.start()
        while thread.is_alive():
            start = time.monotonic()
            answers.append((self.first_psap(), time.monotonic() - start))
            time.sleep(max(0, start + 1 / 150 - time.monotonic()))
        assert not failures, failures
        return answers
