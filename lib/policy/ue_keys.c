/* The UE's keys. */
#include "policy/keys.h"

#include "ims/device.h"
#include "location/geolocation.h"

bool is_tel_uri(struct text text)
{
    return is_routable_uri(text) && uri_parse(text).scheme == SCHEME_TEL;
}

bool is_route_list(struct text text)
{
    bool sound = text.length && text_is_one_line(text);

    for (struct text value; sound && list_next(&text, ',', &value);)
        sound = text_starts(value, "<") && is_sip_uri(address_parse(value).uri);
    return sound;
}

/* clang-format off */
static const struct key keys[] = {
    {KEY("ue.identity", NULL, FOR_SESSION, ue.identity, "The URI that the registration used"),
     TESTED(parse_text, is_routable_uri, "a sip, sips or tel URI")},
    {KEY("ue.imei", NULL, FOR_SESSION, ue.imei, "14 or 15 digits"),
     TESTED(parse_text, is_imei, "14 or 15 digits")},
    {KEY("ue.address", NULL, FOR_SESSION, ue.address, "The UE's IP:PORT, unprotected"),
     TESTED(parse_text, is_ip_and_port, "IP:PORT or [IPv6]:PORT")},
    {KEY("ue.pcscf", NULL, FOR_SESSION, ue.pcscf, "The P-CSCF's URI"),
     TESTED(parse_text, is_sip_uri, "a sip or sips URI")},
    {KEY("ue.access_network", NULL, FOR_SESSION, ue.access_network,
         "The value of P-Access-Network-Info"),
     TESTED(parse_text, is_access_network, "an access type and its parameters")},
    {KEY("ue.transport", "udp", 0, ue.tcp, "udp or tcp"), CHOICE("udp, tcp")},
    {KEY("ue.dial_string", NULL, 0, ue.dial_string, "The RLOS service's dial string"),
     TESTED(parse_text, is_dialable, "digits, * and #")},
    {KEY("ue.location_uri", NULL, 0, ue.location_uri, "Where the UE's location is stored"),
     TESTED(parse_text, is_location_uri, "an http, https, sip, sips or pres URI")},
    {KEY("ue.position", NULL, 0, ue.position, "LAT,LON or LAT,LON,RADIUS_M"),
     .parse = parse_position},
    {KEY("ue.position_age_s", "0", 0, ue.position_age_s, "How old the position is"),
     NUMBER(0, UINT32_MAX)},
    {KEY("ue.max_position_age_s", "300", 0, ue.max_position_age_s,
         "An older position is not sent"),
     NUMBER(0, UINT32_MAX)},
    {KEY("ue.max_uncertainty_m", NULL, 0, ue.max_uncertainty_m,
         "A position with a larger radius is not sent"),
     NUMBER(1, UINT32_MAX)},
    {KEY("ue.offer_100rel", "yes", 0, ue.offer_100rel,
         "no keeps 100rel out of a new INVITE, for a host that cannot send PRACK"),
     CHOICE("no, yes")},
    {KEY("ue.location_discovery", "no", 0, ue.discovery,
         "yes offers to answer the network's requests for the current location"),
     CHOICE("no, yes")},
    {KEY("ue.registration", "none", 0, ue.registration, "none, emergency or normal"),
     CHOICE("none, emergency, normal")},
    {KEY("ue.tel_identity", NULL, 0, ue.tel_identity, "The tel URI that goes with ue.identity"),
     TESTED(parse_text, is_tel_uri, "a tel URI")},
    {KEY("ue.gruu", NULL, 0, ue.gruu, "The registration's public GRUU"),
     TESTED(parse_text, is_sip_uri, "a sip or sips URI")},
    {KEY("ue.path", NULL, 0, ue.path, "The registration's last Path entry, if it is not ue.pcscf"),
     TESTED(parse_text, is_sip_uri, "a sip or sips URI")},
    {KEY("ue.service_route", NULL, 0, ue.service_route, "The registration's Service-Route"),
     TESTED(parse_text, is_route_list, "a list of sip URIs in angle brackets")},
    {KEY("ue.protected_port", NULL, 0, ue.protected_port,
         "The UE's protected server port, under IMS AKA or TLS"),
     NUMBER(1, UINT16_MAX)},
};
/* clang-format on */

SECTION(ue_keys, keys, FOR_SESSION, NULL);
