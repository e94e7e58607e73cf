"""The cluster of doc/kamailio/cluster.md: two E-CSCFs, two LRFs, a dispatcher and Redis."""

import subprocess

from lab import PORT, Process, wait_until

ECSCFS = ["ecscf1", "ecscf2"]
RANGES = {"lrf1": "tel:+4315550000..tel:+4315559999", "lrf2": "tel:+4316660000..tel:+4316669999"}
LRFS = list(RANGES)
REDIS_PORT = 6379
PASSWORD = "for this test alone"


class Redis(Process):
    def __init__(self, net):
        super().__init__(net, "redis", [
            "redis-server", "--bind", net.address("redis"), "--port", str(REDIS_PORT),
            "--save", "", "--requirepass", PASSWORD])
        wait_until(lambda: "Ready to accept" in self.log(), "Redis to start")

    def command(self, *words, data=b""):
        return subprocess.run(["redis-cli", "-h", self.address, "-p", str(REDIS_PORT), "--raw",
                               "--no-auth-warning", "-a", PASSWORD, *words],
                              input=data, capture_output=True, check=True).stdout


class Cluster:
    def __init__(self, net, lrf_defines=None, **lrf_keys):
        self.net = net
        self.lrf_defines = lrf_defines or {}
        self.lrf_keys = lrf_keys
        self.nodes = {}
        self.redis = Redis(net)
        for name in ECSCFS + LRFS:
            self.start(name)
        self.dispatcher = net.dispatcher("".join(
            f"{number} {net.uri(name)}\n" for number, names in ((1, ECSCFS), (2, LRFS))
            for name in names))
        self.await_in_step()
        for name in ECSCFS:
            self[name].await_counter("watchers", len(LRFS))

    def __getitem__(self, name):
        return self.nodes[name]

    def start(self, name, **defines):
        net = self.net
        shared = f"{net.address('dispatcher')}:{PORT}"
        defines = {"REDIS": f'"{net.address("redis")}:{REDIS_PORT}"',
                   "REDIS_PASSWORD": f'"{PASSWORD}"', **defines}
        if name in ECSCFS:
            self.nodes[name] = net.ecscf(
                name=name, defines={"SHARED_ADDRESS": shared, **defines}, privacy="honour",
                record_route=f"sip:{shared}", lrf=net.uri("dispatcher"), lrf_timeout_ms=4000,
                authorised_lrfs=", ".join(map(net.address, LRFS)))
        else:
            others = ", ".join(ranges for other, ranges in RANGES.items() if other != name)
            self.nodes[name] = net.lrf(
                name=name, defines={**self.lrf_defines, **defines}, references=RANGES[name],
                peer_references=others, ecscfs=", ".join(map(net.uri, ECSCFS)), **self.lrf_keys)
        return self.nodes[name]

    def running(self, names):
        return [self[name] for name in names if self[name].is_running()]

    def await_in_step(self):
        for names in ECSCFS, LRFS:
            for node in self.running(names):
                node.await_counter("cluster_peers", len(self.running(names)) - 1)

    def is_silent(self, name):
        """Whether the dispatcher tries it last."""
        return f"name: {self.net.uri(name)}" in self.dispatcher.rpc("htable.dump", "silent")

    def holders(self):
        """The Call-IDs for which some LRF holds a reference."""
        return {record["call_id"] for lrf in self.running(LRFS)
                for record in lrf.records("emcsip.references")}
