"""A private piece of the loopback network, with Kamailio and SIPp processes on it."""

import json
import os
import random
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import messages

TOP = Path(__file__).resolve().parents[3]
EXAMPLES = TOP / "examples/kamailio"
CONFIGS = TOP / "tests/kamailio/configs"
PORT = 5060
PATIENCE_S = 20

# What is meant for the lab's own servers is to go nowhere else.
for variable in [name for name in os.environ if name.lower().endswith("_proxy")]:
    del os.environ[variable]


def wait_until(condition, what, patience_s=PATIENCE_S, pause_s=0.1):
    """Returns the first true value of condition()."""
    deadline = time.monotonic() + patience_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(pause_s)
    return value


def module_path():
    about = subprocess.run(["kamailio", "-I"], capture_output=True, text=True).stdout
    stock = re.search(r"paths to modules: (.*)", about).group(1)
    return f"{TOP}/build-kamailio/modules:{stock}"


class Process:
    def __init__(self, lab, name, command):
        self.name = name
        self.address = lab.address(name)
        self.log_path = lab.folder / f"{name}.log"
        # No session of its own, or Linux would not rank it above the run's niced builds.
        with self.log_path.open("w") as log:
            self.process = subprocess.Popen(
                command, cwd=lab.folder, stdin=subprocess.DEVNULL, stdout=log,
                stderr=subprocess.STDOUT, process_group=0)
        lab.processes.append(self)

    def log(self):
        return self.log_path.read_text(errors="replace")

    def is_running(self):
        return self.process.poll() is None

    def check_health(self):
        """A Kamailio process that crashes takes the others with it, and the first one tells."""
        assert not re.search("exited by a signal|qm_free|BUG", self.log()), self.log()

    def freeze(self):
        """It still accepts connections, and answers nothing."""
        os.killpg(self.process.pid, signal.SIGSTOP)

    def thaw(self):
        os.killpg(self.process.pid, signal.SIGCONT)

    def kill(self):
        """Ends the process and its children at once, as a power cut would."""
        if self.is_running():
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()


class RpcError(Exception):
    pass


class Kamailio(Process):
    """Runs one of the shipped configurations. `before` and `after` are text around it."""

    def __init__(self, lab, name, config, defines=None, before="", after="", memory_mb=64,
                 launcher=()):
        self.control = f"unix:{lab.folder}/{name}.ctl"
        defines = {"ADDRESS": lab.address(name), "PORT": lab.port(name),
                   "PEERS": f'"{lab.prefix}.0/25"', "CONTROL_SOCKET": f'"{self.control}"',
                   **(defines or {})}
        path = lab.write(f"{name}.cfg", "\n".join([
            "#!KAMAILIO",
            *(f"#!define {key} {value}" for key, value in defines.items()),
            before, f'include_file "{config}"', after, ""]))
        super().__init__(lab, name, [
            *launcher, "kamailio", "-DD", "-E", "-f", path, "-L", module_path(), "-Y", lab.folder,
            "-w", lab.folder, "-m", str(memory_mb), "-x", lab.allocator])
        wait_until(lambda: not self.is_running() or self._has_started(), f"{name} to start")

    def _has_started(self):
        # The process that accepts TCP connections is the last to be forked.
        try:
            return "tcp main process" in self.rpc("core.ps")
        except RpcError:
            return False

    def rpc(self, *words):
        done = subprocess.run(["kamcmd", "-s", self.control, *words], capture_output=True,
                              text=True, timeout=PATIENCE_S)
        if done.returncode or done.stdout.startswith("error:"):
            raise RpcError(done.stdout + done.stderr)
        return done.stdout

    def refusal(self, *words):
        try:
            self.rpc(*words)
        except RpcError as error:
            return str(error)
        raise AssertionError(f"{words} did not fail")

    def records(self, *words):
        """The structs that an RPC command returns, as dictionaries of strings."""
        return [dict(re.findall(r"(\w+): ?(.*)", record))
                for record in re.findall(r"\{(.*?)\}", self.rpc(*words), re.S)]

    def pids(self):
        """The main process is the first."""
        return [int(record["pid"]) for record in self.records("pkg.stats")]

    def counter(self, name):
        return int(self.records("cnt.grp_get_all", "emcsip")[0][name])

    def await_counter(self, name, value):
        wait_until(lambda: self.counter(name) == value, f"{name} to be {value} at {self.name}")

    def has_transactions(self):
        return self.records("tm.stats")[0]["current"] != "0"

    def await_rest(self):
        """Waits until nothing is left of any call."""
        def is_at_rest():
            gauges = "live_calls", "dialogs", "watchers", "references_in_use", "subscriptions"
            return not self.has_transactions() and not any(map(self.counter, gauges))

        wait_until(is_at_rest, f"{self.name} to come to rest", 3 * PATIENCE_S)

    def shared_bytes(self, gross=False):
        """If `gross`, with the allocator's own share of each block."""
        return int(self.records("core.shmmem")[0]["real_used" if gross else "used"])

    def complaints(self):
        """But for what Kamailio says when a peer refuses TCP, and a large request takes UDP."""
        expected = "Connection refused|tcp_send failed|request on branch . failed|t_forward_noack"
        return [line for line in self.log().splitlines()
                if re.search("ERROR|WARNING", line) and not re.search(expected, line)]

    def call_lines(self):
        return [json.loads(line) for line in self.log().splitlines() if line.startswith("{")]

    def await_log(self, pattern):
        return wait_until(lambda: re.search(pattern, self.log()), f"{self.name} to log {pattern}")

    def stop(self):
        self.process.terminate()
        assert self.process.wait(PATIENCE_S) == 0, f"{self.name} did not end cleanly"


class Sipp(Process):
    """Plays `scenario` for `calls` calls; or without end, if that is None."""

    def __init__(self, lab, name, scenario, transport, calls, options=(), trace=True):
        address = lab.address(name)
        stem = f"{name}-{len(lab.processes)}"
        self.trace_path = lab.folder / f"{stem}.messages"
        self.statistics_path = lab.folder / f"{stem}.csv"
        super().__init__(lab, name, [
            "sipp", "-sf", lab.write(f"{stem}.xml", scenario), "-nostdin", "-t", transport[0] + "1",
            "-i", address, "-p", str(PORT), "-bind_local", "-mi", address, "-ci", address,
            "-timeout", "900s", "-buff_size", "4000000",
            # Kamailio's workers may send a 180 just after the 200, which must not fail the call.
            "-default_behaviors", "none", "-trace_stat", "-stf", self.statistics_path,
            *(["-trace_msg", "-message_file", self.trace_path] if trace else []),
            *(["-m", str(calls)] if calls else []), *map(str, options)])

    def await_listening(self, transport):
        local = f"{socket.inet_aton(self.address)[::-1].hex().upper()}:{PORT:04X}"
        wait_until(lambda: local in Path(f"/proc/net/{transport}").read_text(),
                   f"{self.name} to listen")
        return self

    def finish(self, patience_s=PATIENCE_S):
        """Waits until the scenario has been played to its end without a fault."""
        assert self.process.wait(patience_s) == 0, f"{self.name} did not get through its scenario"
        return self

    def stop_dialling(self):
        """The calls under way go on to their end."""
        self.process.send_signal(signal.SIGUSR1)

    def statistics(self):
        """The latest whole line of them; empty before the first."""
        lines = self.statistics_path.read_text().split("\n")[:-1]
        return dict(zip(lines[0].split(";"), lines[-1].split(";"))) if lines[1:] else {}

    def _traced(self, direction, start):
        trace = self.trace_path.read_bytes() if self.trace_path.exists() else b""
        return [message for message in messages.from_trace(trace, direction)
                if message.start_line.startswith(start)]

    def received(self, start=""):
        return self._traced("received", start)

    def sent(self, start=""):
        return self._traced("sent", start)

    def first(self, start):
        return wait_until(lambda: self.received(start), f"{self.name} to receive {start}")[0]


class Lab:
    """Gives each name an address of its own in a /24 that no other run on this machine has."""

    allocator = "qm"  # Kamailio's default; the systemd units have tlsf

    def __init__(self):
        self.claim = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        while True:
            self.prefix = f"127.{random.randint(1, 127)}.{random.randint(0, 255)}"
            try:
                self.claim.bind((f"{self.prefix}.1", PORT))
                break
            except OSError:
                continue
        self.folder = Path(tempfile.mkdtemp(prefix="emcsip-"))
        self.names = []
        self.processes = []
        self.agents = []
        self.own_ports = {}

    def address(self, name):
        """The nodes' peers are the lower half of the network, which has no "stranger..."."""
        if name in self.own_ports:
            return self.own_ports[name][0]
        if name not in self.names:
            self.names.append(name)
        first = 130 if name.startswith("stranger") else 2
        return f"{self.prefix}.{first + self.names.index(name)}"

    def port(self, name):
        return self.own_ports[name][1] if name in self.own_ports else PORT

    def use_own_port(self, name, address="[::1]"):
        """For an address that other runs have too. The kernel hands out no port so low."""
        self.own_ports[name] = address, random.randrange(10000, 32000, 2)

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    def certificate(self, name, signed=True):
        """Paths of a certificate for the name and its address, and of its key. The lab's own
        authority, whose certificate is ca.pem, has signed it; or else nobody has."""
        paths = self.folder / f"{name}.pem", self.folder / f"{name}.key"
        command = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                   "ec_paramgen_curve:P-256", "-nodes", "-days", "2", "-subj", f"/CN={name}",
                   "-out", paths[0], "-keyout", paths[1]]
        if name != "ca":
            command += ["-addext", f"subjectAltName=IP:{self.address(name).strip('[]')}",
                        "-addext", "basicConstraints=CA:FALSE"]
        if name != "ca" and signed:
            authority, key = self.certificate("ca")
            command += ["-CA", authority, "-CAkey", key]
        if not paths[0].exists():
            subprocess.run(command, check=True, capture_output=True)
        return paths

    def authority_folder(self):
        folder = self.folder / "authorities"
        folder.mkdir()
        shutil.copy(self.certificate("ca")[0], folder)
        subprocess.run(["openssl", "rehash", folder], check=True)
        return folder

    def tls_defines(self, name):
        certificate, key = self.certificate(name)
        return {"WITH_TLS": 1, "TLS_CERTIFICATE_FILE": f'"{certificate}"',
                "TLS_KEY_FILE": f'"{key}"', "TLS_CA_FILE": f'"{self.folder}/ca.pem"'}

    def kill_all(self):
        for process in self.processes:
            process.kill()

    def __enter__(self):
        return self

    def __exit__(self, kind, error, traceback):
        """After a failure the logs and traces are kept."""
        self.kill_all()
        for each in self.claim, *self.agents:
            each.close()
        if error:
            error.add_note(f"logs and traces are in {self.folder}")
        else:
            shutil.rmtree(self.folder)
