"""A caller and a PSAP that a test moves by hand, a message at a time, over UDP."""

import itertools
import socket
import time

import scenarios
from lab import PATIENCE_S, PORT
from messages import Message

numbers = itertools.count(1)
SDP = scenarios.SDP.replace("[local_ip]", "127.0.0.1").replace("\n", "\r\n")


def multipart(*parts):
    """Each part is (type, Content-ID or None, text or bytes). Gives Content-Type and body."""
    body = b""
    for kind, name, content in parts:
        head = f"--part\r\nContent-Type: {kind}\r\n" + (f"Content-ID: <{name}>\r\n" if name else "")
        body += f"{head}\r\n".encode() + (content.encode() if isinstance(content, str) else content)
        body += b"\r\n"
    return "Content-Type: multipart/mixed;boundary=part", body + b"--part--\r\n"


def located(longitude, *other_parts):
    """The header lines and the body of a request that says where its sender is."""
    kind, body = multipart(*other_parts,
                           ("application/pidf+xml", "fix@ims.invalid", scenarios.pidf(longitude)))
    return ["Geolocation: <cid:fix@ims.invalid>", "Geolocation-Routing: yes", kind], body


class Agent:
    def __init__(self, net, name):
        self.net = net
        self.name = name
        self.address = net.address(name)
        self.uri = f"sip:{name}@{self.address}:{PORT}"
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind((self.address, PORT))
        self.waiting = []
        self.seen = set()

    def send(self, address, lines, body=b""):
        head = "\r\n".join([*lines, f"Content-Length: {len(body)}", "", ""])
        self.socket.sendto(head.encode() + body, (address, PORT))

    def request(self, to, method, uri, lines, body=b""):
        """`to` is the name of the next hop."""
        via = f"Via: SIP/2.0/UDP {self.address}:{PORT};branch=z9hG4bK{next(numbers)}"
        self.send(self.net.address(to), [f"{method} {uri} SIP/2.0", via, "Max-Forwards: 70",
                                         f"Contact: <{self.uri}>", *lines], body)

    def respond(self, request, status, lines=(), body=b""):
        copied = [f"{name}: {value}" for name in ("Via", "Record-Route", "From", "Call-ID", "CSeq")
                  for value in request.all(name)]
        to = request.one("To") + ("" if ";tag=" in request.one("To") else f";tag={self.name}")
        self.send(request.source, [f"SIP/2.0 {status}", *copied, f"To: {to}",
                                   f"Contact: <{self.uri}>", *lines], body)

    def listen(self, patience_s):
        """Takes in one message, unless it has come before."""
        self.socket.settimeout(max(patience_s, 0.001))
        data, (source, _) = self.socket.recvfrom(65535)
        if data not in self.seen:
            self.seen.add(data)
            self.waiting.append(Message(data.decode("latin-1")))
            self.waiting[-1].source = source

    def receive(self, start, method="", patience_s=PATIENCE_S):
        """The next message that starts so, and has `method` in its CSeq. Others stay waiting."""
        deadline = time.monotonic() + patience_s
        while True:
            for message in self.waiting:
                if message.start_line.startswith(start) and message.one("CSeq").endswith(method):
                    self.waiting.remove(message)
                    return message
            try:
                self.listen(deadline - time.monotonic())
            except TimeoutError:
                others = [message.start_line for message in self.waiting]
                raise AssertionError(f"{self.name} got no {start} {method}, but {others}") from None

    def start(self, to, method="INVITE", uri="urn:service:sos", lines=(), body=b"", identity=None):
        """Sends an initial request, and gives its Call-ID."""
        call_id = f"{next(numbers)}@{self.address}"
        identity = identity or f"tel:{scenarios.CALLER}"
        self.request(to, method, uri, [
            f"From: <{identity}>;tag=caller", f"To: <{uri}>", f"Call-ID: {call_id}",
            f"CSeq: 1 {method}", f"P-Asserted-Identity: <{identity}>", *lines], body)
        return call_id


class Call:
    """An answered call from `caller` to `psap` by way of the node `to`."""

    def __init__(self, caller, psap, longitude=scenarios.IN_WEST, to="ecscf", lines=(), **options):
        self.caller, self.psap, self.to = caller, psap, to
        self.cseq = 1
        where, body = located(longitude, ("application/sdp", None, SDP))
        self.call_id = caller.start(to, lines=[*where, *lines], body=body, **options)
        self.invite = psap.receive("INVITE")
        psap.respond(self.invite, "200 OK", ["Content-Type: application/sdp"], SDP.encode())
        self.answer = caller.receive("SIP/2.0 200", "INVITE")
        self.send("ACK")
        psap.receive("ACK")

    @property
    def reference(self):
        return self.invite.one("P-Asserted-Identity").strip("<>")

    def send(self, method, lines=(), body=b"", uri=None):
        self.cseq += method != "ACK"
        route = ", ".join(reversed(self.answer.list("Record-Route")))
        self.caller.request(self.to, method, uri or self.answer.one("Contact").strip("<>"), [
            f"Route: {route}", *(f"{name}: {self.answer.one(name)}" for name in ("From", "To")),
            f"Call-ID: {self.call_id}", f"CSeq: {self.cseq} {method}", *lines], body)

    def tell(self, method, lines=(), body=b""):
        """A whole transaction of the caller's. Gives the request as the PSAP received it."""
        self.send(method, lines, body)
        request = self.psap.receive(method)
        self.psap.respond(request, "200 OK")
        self.caller.receive("SIP/2.0 200", method)
        return request

    def move(self, longitude, method="UPDATE"):
        return self.tell(method, *located(longitude))

    def hang_up(self):
        return self.tell("BYE")


def chat_message(caller, psap, to, number, longitude):
    """The MESSAGE of one chat (ETSI TS 103 698) that has this number, from 0. Gives the reference
    with which `psap` received it."""
    where, body = located(longitude, ("text/plain", None, "Help"))
    caller.start(to, "MESSAGE", body=body, lines=[*where, *(
        f"Call-Info: <urn:emergency:{urn}:ims.invalid>;purpose=EmergencyCallData.{purpose}"
        for urn, purpose in [("uid:callid:chat1", "CallId"),
                             (f"service:uid:msgid:{number + 1}", "MsgId"),
                             (f"service:uid:msgtype:{259 if number else 257}", "MsgType")])])
    message = psap.receive("MESSAGE")
    psap.respond(message, "200 OK")
    caller.receive("SIP/2.0 200", "MESSAGE")
    return message.one("P-Asserted-Identity")
