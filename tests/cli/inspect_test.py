"""Each kind of file that emcsip inspect reads."""
import base64
import gzip
import json
import unittest

from command import DATA, INVITE, SHARED, Case, ask, needs_directory, run

MAP = ("--psaps", DATA / "psaps.geojson")
needs_shared = unittest.skipUnless((SHARED / "psap").is_dir(), "no reference material")


def msd_at(lat, lon, trusted=True):
    """A version 3 MSD, from the layout of EN 15722 annex A and without the library."""
    fields = [(0, 3), (1, 1), (7, 8), (0, 1), (1, 1), (trusted, 1), (0, 1), (8, 5),
              *[(10, 6)] * 17, (0, 1), (0b0100100, 7), (3, 2), (1772366400, 32),
              (round(lat * 3600000) + 2**31, 32), (round(lon * 3600000) + 2**31, 32),
              (255, 8), *[(512, 10)] * 4, (1, 8)]
    bits = "".join(format(value, f"0{width}b") for value, width in fields)
    bits += "0" * (-len(bits) % 8)
    return bytes([3, len(bits) // 8]) + int(bits, 2).to_bytes(len(bits) // 8, "big")


def request(uri, lines="", body=b""):
    return (f"INVITE {uri} SIP/2.0\r\nFrom: <sip:a@b>;tag=1\r\nTo: <{uri}>\r\nCall-ID: 1\r\n"
            f"CSeq: 1 INVITE\r\n{lines}Content-Length: {len(body)}\r\n\r\n").encode() + body


MSD = msd_at(48.2, 16.368)
DEVICE = ("<EmergencyCallData.DeviceInfo><DeviceMfgr>Acme</DeviceMfgr><UniqueDeviceID "
          "TypeOfDeviceID='MAC'>00-01</UniqueDeviceID></EmergencyCallData.DeviceInfo>")
LOST = "xmlns='urn:ietf:params:xml:ns:lost1'"


class Inspect(Case):
    def shown(self, content, *words):
        return run("inspect", self.file(content), *words).stdout.decode()

    def test_an_ordinary_call_has_the_new_members_empty(self):
        facts = ask("inspect", INVITE)
        self.assertEqual([facts[name] for name in ("test", "msd", "additional_data", "chat")],
                         [False, None, [], None])
        self.assertEqual(facts["locations"][0]["origin"], "caller")

    def test_a_bare_msd_as_bytes_in_hex_or_in_base64(self):
        expected = {"version": 3, "message_id": 7, "automatic": False, "test": True,
                    "position_trusted": True, "vehicle_type": "L3e", "vin": "A" * 17,
                    "propulsion": ["diesel", "electric"], "timestamp": 1772366400, "lat": 48.2,
                    "lon": 16.368, "direction_deg": None, "occupants": 1}
        for saved in (MSD, MSD.hex().upper() + "\n", MSD.hex(":").encode("utf-16"),
                      ", ".join(f"0x{byte:02x}" for byte in MSD), base64.encodebytes(MSD)):
            facts = ask("inspect", self.file(saved))
            self.assertEqual(facts["msd"], expected)
            self.assertEqual(facts["locations"],
                             [{"shape": "point", "origin": "vehicle", "lat": 48.2, "lon": 16.368}])
        text = self.shown(msd_at(48.2, 16.368, trusted=False))
        for words in ("manual, a test", "2026-03-01 12:00:00 UTC", "type L3e", "diesel, electric",
                      "1 occupant\n", "from the vehicle, which does not trust it"):
            self.assertIn(words, text)
        self.assertIsNone(ask("inspect", self.file(msd_at(0, 0)))["msd"]["lat"])
        self.refused(1, "cut short: 20 of its 38 bytes", "inspect", self.file(MSD[:20]))

    @needs_directory
    def test_an_msd_is_ranked_as_a_pidf_at_its_place(self):
        self.assertEqual(ask("inspect", self.file(MSD), *MAP)["evidence"], "geodetic")

    def test_an_ecall_saved_without_its_carriage_returns(self):
        msd = msd_at(0x0A0D0A / 3600000, 16.368)
        body = b"--b\nContent-Type: application/EmergencyCallData.eCall.MSD\n\n%s\n--b--\n" % msd
        head = request("urn:service:sos.ecall", "Content-Type: multipart/mixed;boundary=b\r\n")
        facts = ask("inspect", self.file(head.replace(b"\r", b"") + body))
        self.assertAlmostEqual(facts["msd"]["lat"] * 3600000, 0x0A0D0A)
        self.assertEqual(facts["warnings"], [])

    def test_additional_data(self):
        self.assertEqual(ask("inspect", self.file(DEVICE))["additional_data"],
                         [{"type": "DeviceInfo", "uri": None, "content_id": None,
                           "in_provided_by": False, "manufacturer": "Acme",
                           "device_id": ["MAC 00-01"]}])
        self.assertRegex(self.shown(DEVICE), r"DeviceInfo\n +manufacturer +Acme\n")
        named = request("tel:112", "Call-Info: <https://n/1>;purpose=EmergencyCallData.Comment\r\n")
        block, = ask("inspect", self.file(named))["additional_data"]
        self.assertEqual(block["uri"], "https://n/1")
        self.assertIn("Comment at https://n/1", self.shown(named))

    def test_a_control_block(self):
        xml = ("<EmergencyCallData.Control><ack ref='r'><actionResult action='send-data' "
               "success='false' reason='unable'/></ack><ack ref='s' received='true'/>"
               "<request action='honk'/></EmergencyCallData.Control>")
        control = ask("inspect", self.file(xml))["control"]
        self.assertEqual([ack["received"] for ack in control["acks"]], [None, True])
        self.assertEqual(control["acks"][0]["results"][0]["reason"], "unable")
        self.assertEqual(control["requests"], [{"action": "honk", "datatype": None}])
        self.assertIn("send-data failed: unable\nack        of s: received", self.shown(xml))

    def test_a_test_call_and_a_chat(self):
        call = request("tel:933", "Call-Info: <urn:x:1>;purpose=EmergencyCallData.CallId, "
                       "<urn:x:msgtype:258:d>;purpose=EmergencyCallData.MsgType\r\n")
        numbers = ("--set", "network.emergency_numbers=911, 933=urn:service:test.sos")
        facts = ask("inspect", self.file(call), *numbers)
        self.assertEqual((facts["test"], facts["emergency"], facts["service"]),
                         (True, False, "urn:service:test.sos"))
        self.assertEqual(facts["chat"], {"id": "urn:x:1", "type": "stop", "message_id": None})
        self.assertIn("no, a test: urn:service:test.sos, dialled as 933",
                      self.shown(call, *numbers))

    def test_lost_documents(self):
        query = (f"<findService {LOST}><location id='a' profile='geodetic-2d'><Point xmlns="
                 "'http://www.opengis.net/gml'><pos>48.2 16.368</pos></Point></location>"
                 "<service>urn:service:sos.fire</service></findService>")
        for saved in (query, f"POST /lost HTTP/1.1\r\nHost: h\r\n\r\n{query}"):
            facts = ask("inspect", self.file(saved))
            self.assertEqual((facts["service"], facts["lost"]["kind"]),
                             ("urn:service:sos.fire", "findService"))
            self.assertEqual(facts["locations"][0]["lon"], 16.368)
        answer = (f"<findServiceResponse {LOST}><mapping expires='NO-EXPIRATION'><displayName>Wien"
                  "</displayName><service>urn:service:sos</service><uri>sip:wien@p</uri></mapping>"
                  "</findServiceResponse>")
        self.assertEqual(ask("inspect", self.file(answer))["psaps"], ["sip:wien@p"])
        self.assertIn("mapping    sip:wien@p, Wien\n", self.shown(answer))
        errors = f"<errors {LOST} source='l.example'><notFound/></errors>"
        failure = ask("inspect", self.file(errors))
        self.assertEqual((failure["psaps"], list(failure["lost"]["problems"])), ([], ["notFound"]))

    def test_held_documents(self):
        held = "xmlns='urn:ietf:params:xml:ns:geopriv:held'"
        uris = (f"<locationResponse {held}><locationUriSet><locationURI>https://l/1</locationURI>"
                "</locationUriSet></locationResponse>")
        self.assertEqual(ask("inspect", self.file(uris))["location_uris"], ["https://l/1"])
        error = f"<error {held} code='timeout'/>"
        self.assertEqual(ask("inspect", self.file(error))["held"]["error"], "timeout")
        self.assertEqual(self.shown(error), "held       error timeout\n")

    def test_a_pasted_trace(self):
        trace = (b"<--- Received SIP request (200 bytes) from UDP:192.0.2.1:5060 --->\n"
                 + request("sip:bob@h")
                 + b"<--- Received SIP request (200 bytes) from UDP:192.0.2.1:5060 --->\n"
                 + request("urn:service:sos.fire"))
        done = run("inspect", self.file(trace), "--json")
        self.assertEqual(json.loads(done.stdout)["service"], "urn:service:sos.fire")
        self.assertIn(b"has 2 messages", done.stderr)

    def test_a_compressed_body(self):
        body = INVITE.read_bytes().split(b"\r\n\r\n", 1)[1]
        lines = "Content-Type: multipart/mixed;boundary=next-part\r\nContent-Encoding: gzip\r\n"
        facts = ask("inspect", self.file(request("tel:112", lines, gzip.compress(body))))
        if any("without zlib" in warning for warning in facts["warnings"]):
            self.skipTest("this build has no zlib")
        self.assertEqual(facts["locations"], ask("inspect", INVITE)["locations"])

    @needs_shared
    def test_the_published_samples(self):
        def block(name):
            return ask("inspect", SHARED / "psap/samples" / name)["additional_data"]

        self.assertEqual(ask("inspect", SHARED / "psap/msd/v3-en15722-example.bin")["msd"], {
            "version": 3, "message_id": 1, "automatic": True, "test": False,
            "position_trusted": True, "vehicle_type": "M1", "vin": "ECALLEXAMPLE02020",
            "propulsion": ["gasoline", "electric"], "timestamp": 1579992331, "lat": 52.22123,
            "lon": 5.2387, "direction_deg": 90, "occupants": 2})
        self.assertEqual(block("data-provider-info.xml")[0]["provider"], "Example VoIP Provider")
        self.assertEqual(block("data-service-info.xml")[0]["service_type"], ["VOIP"])
        self.assertEqual(block("data-device-info.xml")[0]["device_id"], ["IMEI 35788104"])
        subscriber = block("data-subscriber-info.xml")[0]
        self.assertEqual((subscriber["name"], subscriber["privacy_requested"]),
                         ("Simon Perreault", False))
        provided = block("data-pidf-provided-by.xml")
        self.assertEqual([(each["type"], each["uri"]) for each in provided],
                         [("ServiceInfo", "https://example.com/ref2"), ("ProviderInfo", None),
                          ("Comment", None)])


if __name__ == "__main__":
    unittest.main()
