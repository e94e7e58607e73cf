"""A made-up IMS network that plays emergency calls, written from TS 24.229 without the library."""

from __future__ import annotations

import socket
import struct
import zlib
from dataclasses import dataclass, field, replace
from typing import Callable, Iterable, NamedTuple

DOMAIN = "ims.example.net"
HOSTS = {"ue": "192.0.2.10", "pcscf": "192.0.2.20", "ecscf": "192.0.2.30", "lrf": "192.0.2.40",
         "eatf": "192.0.2.50", "bgcf": "192.0.2.60", "ibcf": "192.0.2.70", "west": "198.51.100.1",
         "east": "198.51.100.2", "default": "198.51.100.9"}
CELL = "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100640000101"
REASONS = {100: "Trying", 180: "Ringing", 200: "OK", 300: "Multiple Choices", 403: "Forbidden",
           486: "Busy Here", 503: "Service Unavailable", 603: "Decline"}
START_S = 1772366400  # 2026-03-01T12:00:00Z
SDP = "v=0\r\no=- 1 1 IN IP4 {0}\r\ns=-\r\nc=IN IP4 {0}\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0\r\n"


def psap(name: str) -> str:
    return f"sip:{name}@psap.example.net"


def multipart(position: str) -> str:
    return (f"--part\r\nContent-Type: application/sdp\r\n\r\n{SDP.format(HOSTS['ue'])}\r\n"
            "--part\r\nContent-Type: application/pidf+xml\r\nContent-ID: <fix@ue.example.net>\r\n"
            "Content-Disposition: render;handling=optional\r\n\r\n"
            '<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="pres:ue@example.net"\r\n'
            ' xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10"\r\n'
            ' xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0">'
            '\r\n<tuple id="fix"><status><gp:geopriv><gp:location-info>\r\n'
            f'<gs:Circle srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>{position}</gml:pos>\r\n'
            '<gs:radius uom="urn:ogc:def:uom:EPSG::9001">400</gs:radius></gs:Circle>\r\n'
            "</gp:location-info><gp:usage-rules/></gp:geopriv></status></tuple></presence>\r\n"
            "--part--\r\n")


@dataclass(frozen=True)
class Message:
    start: str
    fields: tuple[tuple[str, str], ...]
    body: str = ""

    def all(self, name: str) -> list[str]:
        return [value for each, value in self.fields if each == name]

    def without(self, *names: str) -> Message:
        return replace(self, fields=tuple(each for each in self.fields if each[0] not in names))

    def set(self, name: str, *values: str) -> Message:
        """Keeps the field's place, if it has one."""
        names = [each for each, _ in self.fields]
        place = names.index(name) if name in names else len(names)
        rest = self.without(name).fields
        return replace(self, fields=(*rest[:place], *((name, v) for v in values), *rest[place:]))

    def push(self, name: str, *values: str) -> Message:
        return self.set(name, *values, *self.all(name))

    def pop(self, name: str) -> Message:
        return self.set(name, *self.all(name)[1:])

    def swap(self, old: str, new: str) -> Message:
        """Replaces text wherever it stands."""
        assert old in bytes(self).decode("latin-1"), old
        return Message(self.start.replace(old, new),
                       tuple((name, value.replace(old, new)) for name, value in self.fields),
                       self.body.replace(old, new))

    def response(self, status: int, tag: str) -> Message:
        kept = ["Via", "From", "To", "Call-ID", "CSeq"] + ["Record-Route"] * (100 < status < 300)
        response = Message(f"SIP/2.0 {status} {REASONS.get(status, 'Refused')}",
                           tuple(each for each in self.fields if each[0] in kept))
        to = self.all("To")[0]
        return response if status == 100 or ";tag=" in to else response.set("To", f"{to};tag={tag}")

    def __bytes__(self) -> bytes:
        fields = self.fields if self.all("Content-Length") else (
            *self.fields, ("Content-Length", str(len(self.body))))
        head = "".join(f"{name}: {value}\r\n" for name, value in fields)
        return f"{self.start}\r\n{head}\r\n{self.body}".encode("latin-1")


class Sent(NamedTuple):
    name: str
    time_us: int
    source: str
    destination: str
    message: Message


@dataclass
class Call:
    """`edits` change messages, by name, as they are sent; what follows is built on the result."""

    number: int = 1
    position: str = "48.2000 16.3680"
    service: str = "urn:service:sos"
    contacts: tuple[str, ...] = ("west", "east")
    edits: dict[str, Callable[[Message], Message]] = field(default_factory=dict)
    sent: list[Sent] = field(default_factory=list)
    waited_us: int = 0

    def send(self, name: str, source: str, destination: str, message: Message,
             after_ms: float = 1.5) -> Message:
        self.waited_us += int(after_ms * 1000)
        message = self.edits.get(name, lambda same: same)(message)
        self.sent.append(Sent(name, (START_S + 47 * self.number) * 1000000 + self.waited_us,
                              HOSTS[source], HOSTS[destination], message))
        return message

    def via(self, node: str) -> str:
        return f"SIP/2.0/UDP {HOSTS[node]};branch=z9hG4bK{self.number}x{len(self.sent)}"

    def dial(self) -> Message:
        """Takes the call as far as the E-CSCF."""
        number = f"+43660555012{self.number % 10}"
        invite = self.send("ue>pcscf", "ue", "pcscf", Message(f"INVITE {self.service} SIP/2.0", (
            ("Via", self.via("ue") + ";rport"), ("Route", f"<sip:pcscf.{DOMAIN};lr>"),
            ("From", f"<sip:{number}@{DOMAIN}>;tag=ue{self.number}"), ("To", f"<{self.service}>"),
            ("Call-ID", f"call-{self.number}@ue.example.net"), ("CSeq", "1 INVITE"),
            ("Contact", f'<sip:{HOSTS["ue"]}>;+sip.instance="<urn:gsma:imei:35209900-176148-0>"'),
            ("P-Preferred-Identity", f"<tel:{number}>"), ("P-Access-Network-Info", CELL),
            ("Geolocation", "<cid:fix@ue.example.net>"), ("Geolocation-Routing", "yes"),
            ("Content-Type", "multipart/mixed;boundary=part")), multipart(self.position)))
        self.received = self.send(
            "pcscf>ecscf", "pcscf", "ecscf",
            invite.push("Via", self.via("pcscf")).set("Route", f"<sip:ecscf.{DOMAIN};lr>")
            .set("Record-Route", f"<sip:pcscf.{DOMAIN};lr>").without("P-Preferred-Identity")
            .set("P-Asserted-Identity", f"<tel:{number}>")
            .set("P-Charging-Vector", f"icid-value=icid{self.number};orig-ioi=visited.example.net")
            .set("P-Charging-Function-Addresses", "ccf=192.0.2.99"), 4)
        self.redirect: Message | None = None
        return self.received

    def vector(self, iois: str) -> str:
        return f"icid-value=icid{self.number};{iois}"

    def refuse(self, node: str, request: Message, response: Message, after_ms: float) -> Message:
        """A final response of 300 or more, and its ACK."""
        response = self.send(f"{node}>ecscf", node, "ecscf", response, after_ms)
        self.send(f"ack>{node}", "ecscf", node, Message(
            request.start.replace("INVITE", "ACK"), response.response(100, "").fields)
            .set("Via", request.all("Via")[0]).set("CSeq", "1 ACK"), 0.3)
        return response

    def ask_lrf(self, status: int | None = 300) -> None:
        """With None, the LRF is silent."""
        ioi = f'orig-ioi="Type 3{DOMAIN}"'
        request = self.send("ecscf>lrf", "ecscf", "lrf",
                            self.received.push("Via", self.via("ecscf"))
                            .set("Route", f"<sip:lrf.{DOMAIN};lr>")
                            .set("P-Charging-Vector", self.vector(ioi)))
        if status is None:
            self.waited_us += 2000000
        elif status != 300:
            self.refuse("lrf", request, request.response(status, "lrf"), 9)
        else:
            self.redirect = self.refuse(
                "lrf", request, request.response(300, "lrf")
                .set("Contact", *(f"<{psap(name)}>" for name in self.contacts))
                .set("P-Asserted-Identity", f"<tel:+43155501{self.number:02}>")
                .set("P-Charging-Vector", self.vector(f'{ioi};term-ioi="Type 3{DOMAIN}"')), 38)

    def attempt(self, name: str, status: int | None = 200, border: str | None = None) -> None:
        """Tries a PSAP, which with None is silent. A border answers in its place."""
        request = (self.received.push("Via", self.via("ecscf")).set("Route", f"<{psap(name)};lr>")
                   .push("Record-Route", f"<sip:ecscf.{DOMAIN};lr>"))
        if self.redirect and self.redirect.all("P-Asserted-Identity"):
            request = request.set("P-Asserted-Identity", *self.redirect.all("P-Asserted-Identity"))
        if border == "bgcf":
            request = replace(request.pop("Route"), start="INVITE tel:+4315550911 SIP/2.0")
        if border:
            request = (request.push("Route", f"<sip:{border}.{DOMAIN};lr>")
                       .set("P-Charging-Vector", self.vector(f"orig-ioi={DOMAIN}")))
        else:
            request = request.without("P-Charging-Vector", "P-Charging-Function-Addresses")
        node = border or name
        request = self.send(f"ecscf>{node}", "ecscf", node, request)
        if status is None:
            self.waited_us += 4000000
        elif status != 200:
            self.refuse(node, request, request.response(status, node), 21)
        else:
            self.answer(node, request)

    def answer(self, node: str, request: Message) -> None:
        for status, after_ms in (180, 85), (200, 1900):
            response = self.send(
                f"{status}>ecscf", node, "ecscf",
                request.response(status, node).set("Contact", f"<sip:{HOSTS[node]}>")
                .set("P-Asserted-Identity", f"<sip:desk@{node}.example.net>"), after_ms)
            response = self.send(
                f"{status}>pcscf", "ecscf", "pcscf",
                response.pop("Via").set("P-Asserted-Identity", f"<tel:112;phone-context={DOMAIN}>")
                .set("P-Charging-Vector",
                     self.vector(f"orig-ioi=visited.example.net;term-ioi={DOMAIN}")))
            self.send(f"{status}>ue", "pcscf", "ue",
                      response.pop("Via").without("P-Charging-Vector"))
        self.callee = node
        self.dialog = response.response(100, "").without("Via")
        self.pass_along("ACK", 1, 30)

    def pass_along(self, method: str, sequence: int, after_ms: float) -> None:
        path = ["ue", "pcscf", "ecscf", self.callee]
        request = replace(self.dialog.set("CSeq", f"{sequence} {method}"),
                          start=f"{method} sip:{HOSTS[self.callee]} SIP/2.0")
        for source, destination in zip(path, path[1:]):
            request = self.send(f"{method}>{destination}", source, destination,
                                request.push("Via", self.via(source)), after_ms)
            after_ms = 1

    def give_up(self, status: int) -> None:
        response = self.send("final>pcscf", "ecscf", "pcscf",
                             self.received.response(status, "ecscf"))
        self.send("final>ue", "pcscf", "ue", response.pop("Via"))


def ipv4(source: str, destination: str, protocol: int, payload: bytes, ident: int = 0,
         fragment: int = 0) -> bytes:
    head = struct.pack("!BBHHHBBH4s4s", 0x45, 0, 20 + len(payload), ident, fragment, 64, protocol,
                       0, socket.inet_aton(source), socket.inet_aton(destination))
    checksum = 0xFFFF - sum(struct.unpack("!10H", head)) % 0xFFFF
    return head[:10] + struct.pack("!H", checksum) + head[12:] + payload


def udp(payload: bytes, port: int = 5060) -> bytes:
    return struct.pack("!4H", port, port, 8 + len(payload), 0) + payload


def hep(each: Sent, compressed: bool = False) -> bytes:
    payload = bytes(each.message)
    chunks = [(1, b"\2"), (2, b"\21"), (3, socket.inet_aton(each.source)),
              (4, socket.inet_aton(each.destination)), (7, b"\x13\xc4"), (8, b"\x13\xc4"),
              *((9 + i, struct.pack("!I", divmod(each.time_us, 1000000)[i])) for i in (0, 1)),
              (16, zlib.compress(payload)) if compressed else (15, payload)]
    body = b"".join(struct.pack("!3H", 0, kind, 6 + len(value)) + value for kind, value in chunks)
    return b"HEP3" + struct.pack("!H", 6 + len(body)) + body


def pcap(packets: Iterable[tuple[int, bytes]], link_type: int = 101, snap: int = 262144) -> bytes:
    """From times in microseconds and frames; by default, of raw IP."""
    return struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, snap, link_type) + b"".join(
        struct.pack("<4I", *divmod(time_us, 1000000), min(snap, len(frame)), len(frame))
        + frame[:snap] for time_us, frame in packets)


def capture(sent: Iterable[Sent], snap: int = 262144) -> bytes:
    return pcap(((each.time_us, ipv4(each.source, each.destination, 17, udp(bytes(each.message))))
                 for each in sent), snap=snap)
