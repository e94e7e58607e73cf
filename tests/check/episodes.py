"""What may come before or after a call's INVITE. Each function takes the call and sends more."""
from dataclasses import replace

from captures import network

DOMAIN, HOSTS, Message = network.DOMAIN, network.HOSTS, network.Message
VECTOR, PAI, ACCESS = "P-Charging-Vector", "P-Asserted-Identity", "P-Access-Network-Info"
IN_EAST = "48.1900 16.4000"
INSTANCE = '+sip.instance="<urn:gsma:imei:35209900-176148-0>"'
CALLER = f"<sip:+436605550121@{DOMAIN}>"
DISCOVERY = "g.3gpp.current-location-discovery"
DISCOVERY_TYPE = "application/vnd.3gpp.current-location-discovery+xml"
SUPL_TYPE = "application/vnd.omaloc-supl-init"
MSD_TYPE = "application/EmergencyCallData.eCall.MSD"
MSD_PART = f"--part\r\nContent-Type: {MSD_TYPE}\r\nContent-ID: <msd@ue>\r\n\r\n" + bytes.fromhex(
    "0324101A01C614A2873C52ABA870010010089AF166285C59A4C86408FE29C16C01054010F010"
).decode("latin-1") + "\r\n"
PIDF = network.multipart(IN_EAST).split("\r\n\r\n")[-1].removesuffix("--part--\r\n")
OWN_VECTOR = VECTOR, 'icid-value=s;orig-ioi="Type 3a"'
CALL = 'call-id="call-1@ue.example.net";to-tag=ue1'
UP, DOWN = "ue pcscf ecscf west", "west ecscf pcscf ue"


def exchange(call, path, request, status=200, *fields, name=None, body="", renumbered=None):
    """A request along the path, as "NAME>node", and its response back, as "NAME<node". The second
    node gives it the CSeq `renumbered`."""
    nodes, name = path.split(), name or request.start.split()[0]
    sequence = request.all("CSeq")
    for index, (source, destination) in enumerate(zip(nodes, nodes[1:])):
        if renumbered and index == 1:
            request = request.set("CSeq", renumbered)
        request = call.send(f"{name}>{destination}", source, destination,
                            request.push("Via", call.via(source)), 1 if index else 50)
    response = request.response(status, nodes[-1])
    response = replace(response, fields=response.fields + fields, body=body)
    for index in reversed(range(len(nodes) - 1)):
        if renumbered and index == 0:
            response = response.set("CSeq", *sequence)
        response = call.send(f"{name}<{nodes[index]}", nodes[index + 1], nodes[index],
                             response).pop("Via")


def outside(method, call_id, *fields, sequence=1, to="<sip:c@d>", body=""):
    return Message(f"{method} sip:{DOMAIN} SIP/2.0", (
        ("From", f"{CALLER};tag=1"), ("To", to), ("Call-ID", f"{call_id}@ue.example.net"),
        ("CSeq", f"{sequence} {method}"), *fields), body)


def within(call, method, sequence, *fields, body="", to="west"):
    dialog = call.dialog.set("CSeq", f"{sequence} {method}")
    if to == "ue":
        dialog = dialog.set("From", *dialog.all("To")).set("To", *dialog.all("From"))
    return Message(f"{method} sip:{HOSTS[to]} SIP/2.0", dialog.fields + fields, body)


def register(parameter, call_id="first", tag="", status=200):
    """`parameter` is one of the Contact's URI, and `tag` one of the header field."""
    contact = "Contact", f"<sip:{HOSTS['ue']}{parameter}>;{INSTANCE}{tag}"
    request = outside("REGISTER", call_id, contact, ("Security-Client", "ipsec-3gpp;port-s=5060"),
                      to=CALLER)
    if status == 200:
        return lambda call: exchange(call, "ue pcscf", request, 200, contact)
    return lambda call: exchange(
        call, "ue pcscf", request, status, ("Response-Source", "fe=<urn:3gpp:fe:s-cscf>"),
        ("Content-Type", "application/3gpp-ims+xml"), body=alternative("anonymous-emergencycall"))


def alternative(action):
    return ('<ims-3gpp version="1"><alternative-service><type>emergency</type><reason/>'
            f"<action>{action}</action></alternative-service></ims-3gpp>")


def redial(call):
    """A number that only the network knows for the fire brigade's."""
    invite = outside("INVITE", "call-1", ("Contact", f"<sip:{HOSTS['ue']}>;{INSTANCE}"),
                     to="<tel:122>")
    exchange(call, "ue pcscf", replace(invite, start="INVITE tel:122 SIP/2.0"), 380,
             ("Contact", "<urn:service:sos.fire>"), ("Content-Type", "application/3gpp-ims+xml"),
             body=alternative("emergency-registration"))


def prack(call):
    exchange(call, UP, within(call, "PRACK", 2, ("RAck", "1 1 INVITE")))


def move(call):
    exchange(call, UP, within(
        call, "UPDATE", 2, ("Contact", f"<sip:{HOSTS['ue']}>"), (ACCESS, network.CELL),
        ("Geolocation", "<cid:fix@ue.example.net>"), ("Geolocation-Routing", "yes"),
        ("Content-Type", "multipart/mixed;boundary=part"), body=network.multipart(IN_EAST)))


def ask_for_msd(call):
    """The vehicle sends a fresh one, and then says that it has no more."""
    def info(sequence, part, to="west"):
        return within(call, "INFO", sequence, ("Info-Package", "EmergencyCallData.eCall.MSD"),
                      ("Content-Type", "multipart/mixed;boundary=part"), to=to,
                      body=f"{part}--part--\r\n")

    def control(content):
        return ("--part\r\nContent-Type: application/EmergencyCallData.Control+xml\r\n"
                "Content-ID: <c@x>\r\n\r\n<EmergencyCallData.Control xmlns="
                f'"urn:ietf:params:xml:ns:EmergencyCallData:control">{content}'
                "</EmergencyCallData.Control>\r\n")

    exchange(call, DOWN, info(1, control('<request action="send-data" datatype="eCall.MSD"/>'),
                              "ue"))
    exchange(call, UP, info(2, MSD_PART), name="data")
    exchange(call, UP, info(3, control('<ack ref="c@x"><actionResult action="send-data" '
                                       'success="false" reason="unable"/></ack>')), name="excuse")


def subscribe(call, *fields, expires="86400", name=None, **options):
    request = outside("SUBSCRIBE", "watch", *(fields or [("Event", f"dialog;{CALL}")]),
                      ("Expires", expires), OWN_VECTOR, **options)
    exchange(call, "lrf ecscf", request, 200, ("Expires", "30"),
             (VECTOR, f'{OWN_VECTOR[1]};term-ioi="Type 3b"'), name=name)


def refresh(call):
    subscribe(call, sequence=2, to="<sip:c@d>;tag=ecscf", name="refresh")


def send_notify(call, sequence, event, kind, body, *fields):
    exchange(call, "ecscf lrf", outside(
        "NOTIFY", "watch", ("Event", event), ("Subscription-State", "active"), OWN_VECTOR,
        ("Content-Type", kind), *fields, sequence=sequence, body=body))


def notify(sequence):
    return lambda call: send_notify(
        call, sequence, f"dialog;{CALL}", "application/dialog-info+xml",
        f'<dialog-info xmlns="urn:ietf:params:xml:ns:dialog-info" version="{sequence}" state="full"'
        ' entity="sip:c@d"><dialog id="1"><state>confirmed</state></dialog></dialog-info>')


def watch(call):
    subscribe(call, ("Event", "presence"),
              ("Target-Dialog", "call-1@ue.example.net;remote-tag=ue1"))


def ask_for_location(call):
    exchange(call, "ecscf pcscf ue", within(
        call, "INFO", 1, ("Info-Package", DISCOVERY), ("Content-Type", DISCOVERY_TYPE), to="ue",
        body="<requestForLocationInformation><oneShot/></requestForLocationInformation>"))


def publish(call, beyond=""):
    exchange(call, f"ue pcscf ecscf {beyond}", within(
        call, "PUBLISH", 2, ("Event", "presence"), (ACCESS, network.CELL),
        ("Content-Type", "application/pidf+xml"), body=PIDF))
    send_notify(call, 1, "presence", "application/pidf+xml", PIDF, (ACCESS, network.CELL))


def hang_up(call):
    """The PSAP's first request, after the E-CSCF has used that number for its INFO."""
    exchange(call, DOWN, within(call, "BYE", 1, to="ue"), renumbered="2 BYE")


def release(call):
    exchange(call, "ecscf west", within(call, "BYE", 2))


def probe(call):
    exchange(call, "ecscf west", outside("OPTIONS", "probe"))


def push_supl_early(call):
    (asked,) = (each.message for each in call.sent if each.name == "ecscf>lrf")
    call.send("183>ecscf", "lrf", "ecscf", asked.response(183, "lrf"))
    exchange(call, "lrf ecscf", within(call, "MESSAGE", 1, ("Content-Type", SUPL_TYPE), to="ue",
                                       body="\0\x10init"))


def push_supl(call):
    subscribe(call, ("Event", f"supl-push;{CALL}"), ("Content-Type", SUPL_TYPE), expires="30",
              body="\0\x10init")
