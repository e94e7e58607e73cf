"""A caller and a PSAP that a test moves by hand, a message at a time."""

import contextlib
import itertools
import re
import selectors
import socket
import ssl
import time

import scenarios
from lab import PATIENCE_S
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


def serving(net, name, signed=True):
    """For a server that speaks TLS."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(*net.certificate(name, signed))
    return context


class Agent:
    """Listens on each of `transports`, and sends its requests over the first. TLS has the next port
    after the usual one."""

    def __init__(self, net, name, transports=("udp",), signed=True):
        self.net = net
        self.name = name
        self.address = net.address(name)
        self.transport = transports[0]
        self.site = f"{self.address}:{self.endpoint(name)[1]}"
        self.uri = f"sip:{name}@{self.site}" + (
            "" if self.transport == "udp" else f";transport={self.transport}")
        self.tls = serving(net, name, signed) if "tls" in transports else None
        self.listeners = {transport: self.bind(transport) for transport in transports}
        self.streams = {}  # each with its transport, and what has come of the next message
        self.connections = {}
        self.waiting = []
        self.seen = set()
        net.agents.append(self)

    def endpoint(self, name, transport=None):
        return (self.net.address(name).strip("[]"),
                self.net.port(name) + ((transport or self.transport) == "tls"))

    def bind(self, transport):
        bound = socket.socket(socket.AF_INET6 if ":" in self.address else socket.AF_INET,
                              socket.SOCK_DGRAM if transport == "udp" else socket.SOCK_STREAM)
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, transport != "udp")
        bound.bind(self.endpoint(self.name, transport))
        if transport != "udp":
            bound.listen()
        return bound

    def close(self):
        for each in [*self.listeners.values(), *self.streams]:
            each.close()

    def connect(self, to):
        if to not in self.connections:
            stream = socket.create_connection(self.endpoint(to), PATIENCE_S,
                                              (self.address.strip("[]"), 0))
            if self.transport == "tls":
                context = ssl.create_default_context(cafile=self.net.certificate("ca")[0])
                stream = context.wrap_socket(stream, server_hostname=self.endpoint(to)[0])
            self.streams[stream] = self.transport, b""
            self.connections[to] = stream
        return self.connections[to]

    def send(self, to, lines, body=b""):
        """`to` is the name of the next hop, or a message whose sender is to have this one."""
        head = "\r\n".join([*lines, f"Content-Length: {len(body)}", "", ""])
        data = head.encode("latin-1") + body
        if isinstance(to, Message):
            to.send_back(data)
        elif self.transport == "udp":
            self.listeners["udp"].sendto(data, self.endpoint(to))
        else:
            self.connect(to).sendall(data)
        return Message(data.decode("latin-1"))

    def request(self, to, method, uri, lines, body=b""):
        via = f"Via: SIP/2.0/{self.transport.upper()} {self.site};branch=z9hG4bK{next(numbers)}"
        self.sent = self.send(to, [f"{method} {uri} SIP/2.0", via, "Max-Forwards: 70",
                                   f"Contact: <{self.uri}>", *lines], body)
        return self.sent

    def repeat(self, request, to="ecscf"):
        self.send(to, [request.start_line, *request.lines[:-1]], request.body.encode("latin-1"))

    def follow(self, invite, method, response=None, to="ecscf"):
        """Sends the CANCEL of an INVITE of its own, or the ACK of a failure."""
        copied = [f"{name}: {value}" for name in ("Via", "Route", "From", "Call-ID", "Max-Forwards")
                  for value in invite.all(name)]
        self.send(to, [f"{method} {invite.uri} SIP/2.0", *copied,
                       f"To: {(response or invite).one('To')}",
                       f"CSeq: {invite.one('CSeq').split()[0]} {method}"])

    def respond(self, request, status, lines=(), body=b""):
        copied = [f"{name}: {value}" for name in ("Via", "Record-Route", "From", "Call-ID", "CSeq")
                  for value in request.all(name)]
        to = request.one("To") + ("" if ";tag=" in request.one("To") else f";tag={self.name}")
        contact = [] if status.startswith("3") else [f"Contact: <{self.uri}>"]
        self.send(request, [f"SIP/2.0 {status}", *copied, f"To: {to}", *contact, *lines], body)

    def take_in(self, data, transport, source, send_back):
        if data not in self.seen:
            self.seen.add(data)
            message = Message(data.decode("latin-1"))
            message.transport, message.source, message.send_back = transport, source, send_back
            self.waiting.append(message)

    def accept(self, transport):
        stream, _ = self.listeners[transport].accept()
        stream.settimeout(PATIENCE_S)
        with contextlib.suppress(OSError):  # the other side does not like the certificate
            if transport == "tls":
                stream = self.tls.wrap_socket(stream, server_side=True)
            self.streams[stream] = transport, b""

    def read_stream(self, stream):
        transport, data = self.streams.pop(stream)
        with contextlib.suppress(OSError):
            if more := stream.recv(1 << 20):
                data = (data + more).lstrip(b"\r\n")
                while head := re.match(rb"(?s).*?\nContent-Length: *(\d+).*?\r\n\r\n", data):
                    if (size := head.end() + int(head[1])) > len(data):
                        break
                    self.take_in(data[:size], transport, stream.getpeername()[0], stream.sendall)
                    data = data[size:]
                self.streams[stream] = transport, data
                return
        stream.close()

    def listen(self, patience_s):
        """Takes in what comes next, unless it has come before."""
        with selectors.DefaultSelector() as selector:
            for transport, listener in self.listeners.items():
                selector.register(listener, selectors.EVENT_READ, transport)
            for stream in self.streams:
                selector.register(stream, selectors.EVENT_READ)
            ready = selector.select(max(patience_s, 0))
        if not ready:
            raise TimeoutError
        for key, _ in ready:
            if key.data == "udp":
                data, source = key.fileobj.recvfrom(65535)
                self.take_in(data, "udp", source[0], lambda reply, source=source:
                             self.listeners["udp"].sendto(reply, source))
            elif key.data:
                self.accept(key.data)
            else:
                self.read_stream(key.fileobj)

    def heard(self, start="", patience_s=0.3):
        """The waiting messages that start so, once nothing more has come for a while."""
        with contextlib.suppress(TimeoutError):
            while True:
                self.listen(patience_s)
        return [message for message in self.waiting if message.start_line.startswith(start)]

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
        call_id = f"{next(numbers)}@{self.name}.invalid"
        identity = identity or f"tel:{scenarios.CALLER}"
        self.request(to, method, uri, [
            f"From: <{identity}>;tag=caller", f"To: <{uri}>", f"Call-ID: {call_id}",
            f"CSeq: 1 {method}", f"P-Asserted-Identity: <{identity}>", *lines], body)
        return call_id

    def dial(self, longitude=scenarios.IN_WEST, lines=(), to="ecscf", **options):
        """Sends an INVITE with an offer and a position, and gives it."""
        where, body = located(longitude, ("application/sdp", None, SDP))
        self.start(to, lines=[*where, *lines], body=body, **options)
        return self.sent


class Call:
    """An answered call from `caller` to `psap` by way of the node `to`. The INVITE may have been
    `dialled` already, and the PSAP may have it as `invite`."""

    def __init__(self, caller, psap, longitude=scenarios.IN_WEST, to="ecscf", lines=(),
                 dialled=None, invite=None, **options):
        self.caller, self.psap, self.to = caller, psap, to
        self.cseq = 1
        self.dialled = dialled or caller.dial(longitude, lines, to, **options)
        self.call_id = self.dialled.one("Call-ID")
        self.invite = invite or psap.receive("INVITE")
        self.pick_up()
        self.send("ACK")
        self.ack = psap.receive("ACK")

    def pick_up(self):
        self.psap.respond(self.invite, "200 OK", [
            "P-Asserted-Identity: <sip:desk@psap.invalid>", "Content-Type: application/sdp"],
            SDP.encode())
        self.answer = self.caller.receive("SIP/2.0 200", "INVITE")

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
