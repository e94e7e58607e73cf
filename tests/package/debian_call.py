"""Usage: debian_call.py ROOT, in a network and mount namespace of its own.

Starts both nodes in ROOT as their units say, with the installed files, and places a call."""
import re
import socket
import subprocess
import sys
from pathlib import Path

ROOT = sys.argv[1]
SAMPLE = Path(__file__).resolve().parents[2] / "examples/data/invite.sip"


def start(role):
    unit = Path(ROOT, f"lib/systemd/system/emcsip-{role}.service").read_text()
    setting = dict(re.findall(r"(?m)^(\w+)=(.*)$", unit))
    for folder in f"/run/{setting['RuntimeDirectory']}", f"/var/lib/{setting['StateDirectory']}":
        subprocess.run(["chroot", ROOT, "install", "-d", "-o", setting["User"], folder], check=True)
    return subprocess.Popen(["chroot", f"--userspec={setting['User']}:{setting['Group']}", ROOT,
                             "env", *setting["Environment"].split(),
                             "sh", "-c", "exec " + setting["ExecStart"]])


def peer(port):
    made = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    made.bind(("127.0.0.1", port))
    made.settimeout(20)
    return made


def lines(message, *names):
    head = message.split("\r\n\r\n")[0] + "\r\n"
    return "".join(re.findall(rf"(?im)^(?:{'|'.join(names)}):.*\n", head))


def request(method, uri, more="", body=""):
    return (f"{method} {uri} SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1:5080;branch=z9hG4bK{method}\r\n"
            f"Max-Forwards: 70\r\nFrom: <sip:a@b>;tag=c\r\nTo: <{uri}>\r\nCall-ID: {method}\r\n"
            f"CSeq: 1 {method}\r\nContact: <sip:127.0.0.1:5080>\r\n{more}"
            f"Content-Length: {len(body.encode())}\r\n\r\n{body}").encode()


def wait_for(port):
    with peer(5080) as prober:
        prober.settimeout(0.2)
        for _ in range(100):
            prober.sendto(request("OPTIONS", f"sip:127.0.0.1:{port}"), ("127.0.0.1", port))
            try:
                return prober.recv(65536)
            except TimeoutError:
                pass
    sys.exit(f"nothing answers on port {port}")


def place_call():
    sample = SAMPLE.read_bytes().decode()
    caller, west = peer(5080), peer(5071)
    caller.sendto(request("INVITE", "urn:service:sos",
                          lines(sample, "Geolocation", "Geolocation-Routing", "Content-Type"),
                          sample.split("\r\n\r\n", 1)[1]), ("127.0.0.1", 5060))
    invite, source = west.recvfrom(65536)
    invite = invite.decode()
    assert "tel:+43155501" in lines(invite, "P-Asserted-Identity"), invite
    echoed = lines(invite, "Via", "Record-Route", "From", "Call-ID", "CSeq")
    west.sendto((f"SIP/2.0 200 OK\r\n{echoed}"
                 "To: <urn:service:sos>;tag=w\r\nContact: <sip:127.0.0.1:5071>\r\n"
                 "Content-Length: 0\r\n\r\n").encode(), source)
    while (status := caller.recv(65536).split()[1]) == b"100":
        pass
    assert status == b"200", status


for command in ("ip link set lo up", f"mount -t proc proc {ROOT}/proc",
                f"mount --bind /dev {ROOT}/dev"):
    subprocess.run(command.split(), check=True)
nodes = [start("lrf"), start("ecscf")]
try:
    wait_for(5062)
    wait_for(5060)
    place_call()
finally:
    for node in nodes:
        node.terminate()
        node.wait(30)
