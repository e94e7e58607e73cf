/* The UE's keys. */
#include "policy/keys.h"

#include "ims/device.h"
#include "location/geolocation.h"

/* clang-format off */
static const struct key keys[] = {
    {KEY("ue.identity", NULL, FOR_SESSION, ue.identity, "The URI that the RLOS registration used"),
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
};
/* clang-format on */

SECTION(ue_keys, keys, FOR_SESSION, NULL);
