"""SIPp scenarios for callers and PSAPs, and the places that they call from."""

# The map has three strips side by side. A caller near a border has the neighbour as second choice.
BORDERS = {"west": (16.0, 16.2), "east": (16.2, 16.4), "far": (16.4, 16.6)}
IN_WEST, NEAR_EAST, IN_EAST, IN_FAR = "16.100000", "16.198000", "16.300000", "16.500000"
LATITUDE = "48.200000"

CALLER = "+436605550123"
CELL = "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100640000101"

SDP = """v=0
o=- 1 1 IN IP4 [local_ip]
s=-
c=IN IP4 [local_ip]
t=0 0
m=audio 49170 RTP/AVP 97 101
a=rtpmap:97 AMR-WB/16000
a=rtpmap:101 telephone-event/8000
"""

VIA = "Via: SIP/2.0/[transport] [local_ip]:[local_port];branch="
CONTACT = "Contact: <sip:[local_ip]:[local_port];transport=[transport]>"


def pidf(longitude):
    return f"""<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="sip:{CALLER}@ims.invalid"
xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" xmlns:gml="http://www.opengis.net/gml"
xmlns:gs="http://www.opengis.net/pidflo/1.0">
<tuple id="handset"><status><gp:geopriv><gp:location-info>
<gs:Circle srsName="urn:ogc:def:crs:EPSG::4326">
<gml:pos>{LATITUDE} {longitude}</gml:pos>
<gs:radius uom="urn:ogc:def:uom:EPSG::9001">400</gs:radius>
</gs:Circle>
</gp:location-info><gp:usage-rules/><gp:method>GPS</gp:method></gp:geopriv></status></tuple>
</presence>"""


def scenario(*steps):
    return '<?xml version="1.0"?>\n<scenario name="test">\n' + "\n".join(steps) + "\n</scenario>\n"


def send(*lines, body="", repeat=False):
    head = "\n".join(line for line in lines if line)
    again = ' retrans="500"' if repeat else ""
    return f"<send{again}><![CDATA[\n{head}\nContent-Length: [len]\n\n{body}]]></send>"


def expect(what, attributes=""):
    return f'<recv {"response" if isinstance(what, int) else "request"}="{what}" {attributes}/>'


def pause(milliseconds):
    return f'<pause milliseconds="{milliseconds}"/>' if milliseconds else ""


def respond(status, *lines, tag=True, **options):
    to = "[last_To:];tag=psap-[local_ip]" if tag else "[last_To:]"
    return send(f"SIP/2.0 {status}", "[last_Via:]", "[last_From:]", to, "[last_Call-ID:]",
                *([] if any(line.startswith("CSeq") for line in lines) else ["[last_CSeq:]"]),
                *lines, **options)


class Caller:
    """A handset and its P-CSCF in one. Each method gives a scenario."""

    def __init__(self, longitude=IN_WEST, uri="urn:service:sos", method="INVITE", headers=(),
                 geolocation="<cid:fix@ims.invalid>", routing="yes"):
        self.uri = uri
        self.method = method
        self.identity = (f"From: <sip:{CALLER}@ims.invalid>;tag=caller-[call_number]\n"
                         "Call-ID: [call_id]\nMax-Forwards: 70")
        self.route = "Route: <sip:[remote_ip]:[remote_port];transport=[transport];lr>"
        self.first_via = VIA + "z9hG4bK-[pid]-[call_number]"
        location = ("--part\nContent-Type: application/pidf+xml\nContent-ID: <fix@ims.invalid>\n\n"
                    f"{pidf(longitude)}\n") if longitude else ""
        self.request = send(
            f"{method} {uri} SIP/2.0", self.first_via, self.route, self.identity, f"To: <{uri}>",
            f"CSeq: 1 {method}", CONTACT + ';+sip.instance="<urn:gsma:imei:35209900-176148-0>"',
            f"P-Asserted-Identity: <tel:{CALLER}>", f"P-Access-Network-Info: {CELL}",
            "P-Charging-Vector: icid-value=icid-[call_number];orig-ioi=visited.invalid",
            f"Geolocation: {geolocation}", f"Geolocation-Routing: {routing}", *headers,
            "Content-Type: multipart/mixed;boundary=part",
            body=f"--part\nContent-Type: application/sdp\n\n{SDP}\n{location}--part--\n",
            repeat=True)

    def _until(self, status):
        provisional = [expect(code, 'optional="true"') for code in (100, 180) if code < status]
        return [self.request, *provisional, expect(status, 'rrs="true"')]

    def _in_dialog(self, method, number):
        return send(f"{method} [next_url] SIP/2.0", VIA + "[branch]", "[routes]", self.identity,
                    f"To: <{self.uri}>[peer_tag_param]", f"CSeq: {number} {method}",
                    f"P-Access-Network-Info: {CELL}",
                    "P-Charging-Vector: icid-value=icid-[call_number]", repeat=method != "ACK")

    def _of_invite(self, method, to):
        return send(f"{method} {self.uri} SIP/2.0", self.first_via, self.route, self.identity, to,
                    f"CSeq: 1 {method}")

    def _connect(self):
        return [*self._until(200), self._in_dialog("ACK", 1)]

    def hangs_up(self, after_ms=0):
        return scenario(*self._connect(), pause(after_ms), self._in_dialog("BYE", 2), expect(200))

    def stays(self):
        return scenario(*self._connect())

    def hears_ringing(self):
        return scenario(*self._until(180))

    def is_hung_up_on(self):
        return scenario(*self._connect(), expect("BYE"), respond("200 OK", tag=False))

    def gets(self, status):
        ack = [self._of_invite("ACK", "[last_To:]")] if self.method == "INVITE" else []
        return scenario(*self._until(status), *ack)

    def cancels(self):
        """Gives up when it hears ringing."""
        return scenario(*self._until(180), self._of_invite("CANCEL", f"To: <{self.uri}>"),
                        expect(200), expect(487), self._of_invite("ACK", "[last_To:]"))


def later_bye(answer):
    """The caller's BYE for the dialog that `answer`, a 200, made."""
    routes = ", ".join(reversed(answer.list("Record-Route")))
    return scenario(
        send(f"BYE {answer.one('Contact').strip('<>')} SIP/2.0", VIA + "[branch]",
             f"Route: {routes}", f"From: {answer.one('From')}", f"To: {answer.one('To')}",
             "Call-ID: [call_id]", "CSeq: 2 BYE", "Max-Forwards: 70", repeat=True),
        expect(200))


DESK = ["[last_Record-Route:]", CONTACT, "P-Asserted-Identity: <sip:desk@psap.invalid>"]
RINGING = respond("180 Ringing", *DESK)
ANSWER = respond("200 OK", *DESK, "Content-Type: application/sdp", body=SDP, repeat=True)


def answers(after_ms=0, ring=True, under_load=False):
    """Under load a BYE may overtake the ACK, and may come again because its answer was dropped."""
    return scenario(expect("INVITE"), RINGING if ring else "", pause(after_ms),
                    ANSWER, expect("ACK", 'optional="true"'), expect("BYE"),
                    respond("200 OK", tag=False),
                    '<timewait milliseconds="8000"/>' if under_load else "")


def answers_and_stays():
    return scenario(expect("INVITE"), RINGING, ANSWER, expect("ACK"))


def rings():
    return scenario(expect("INVITE"), RINGING, expect("CANCEL"))


def answers_and_hangs_up():
    remember = ('<recv request="INVITE" rrs="true"><action>'
                '<ereg regexp=".*" search_in="hdr" header="From:" assign_to="caller"/>'
                '<ereg regexp=".*" search_in="hdr" header="To:" assign_to="called"/>'
                "</action></recv>")
    bye = send("BYE [next_url] SIP/2.0", VIA + "[branch]", "[routes]",
               "From:[$called];tag=psap-[local_ip]", "To:[$caller]", "Call-ID: [call_id]",
               "CSeq: 1 BYE", "Max-Forwards: 70", repeat=True)
    return scenario(remember, RINGING, ANSWER, expect("ACK"), bye, expect(200))


def refuses(status, after_ms=0):
    return scenario(expect("INVITE"), pause(after_ms), respond(status), expect("ACK"))


def refuses_again_and_again(status):
    return scenario('<label id="again"/>', expect("INVITE"), respond(status),
                    expect("ACK", 'next="again"'))


def accepts_message():
    return scenario(expect("MESSAGE"), respond("200 OK"))


def is_silent():
    return scenario(expect("INVITE"), pause(60000))


def waits_for_cancel(provisional, terminates=True):
    end = [respond("487 Request Terminated", "CSeq: 1 INVITE"), expect("ACK")] if terminates else []
    return scenario(expect("INVITE"), provisional, expect("CANCEL"), respond("200 OK"), *end)
