/* Blocks of additional data about the caller +1 303 555 0142. */
#ifndef TESTS_ADDITIONAL_BLOCKS_H
#define TESTS_ADDITIONAL_BLOCKS_H

#include "sip/bytes.h"

#define BLOCK(type, attributes, inner)                                                             \
    "<EmergencyCallData." type " xmlns='urn:ietf:params:xml:ns:EmergencyCallData:" type            \
    "'" attributes "><DataProviderReference> r@net\n</DataProviderReference>" inner                \
    "</EmergencyCallData." type ">"
#define PROVIDER(kind, contact)                                                                    \
    BLOCK("ProviderInfo", "",                                                                      \
          "<DataProviderString>Some\n   Net</DataProviderString><TypeOfProvider>" kind             \
          "</TypeOfProvider><ContactURI>" contact                                                  \
          "</ContactURI><Language>en</Language><Language>es</Language>")
#define NETWORK_BLOCK PROVIDER("Telecom Provider", "tel:+1-201-555-0123")
#define SERVICE_BLOCK                                                                              \
    BLOCK("ServiceInfo", "", "<ServiceType>wireless</ServiceType><ServiceMobility/>")
#define DEVICE_BLOCK                                                                               \
    BLOCK("DeviceInfo", "", "<UniqueDeviceID TypeOfDeviceID='IMEI'>35209900176148</UniqueDeviceID>")
#define SUBSCRIBER_BLOCK                                                                           \
    BLOCK("SubscriberInfo", " privacyRequested='1'",                                               \
          "<SubscriberData><vcard><fn><text>Mira Kos</text></fn><email>m@home.example</email>"     \
          "<tel><parameters><type><text>cell</text></type></parameters>"                           \
          "<uri>tel:+13035550142</uri></tel><adr><pobox/><street>1 Elm St</street>"                \
          "<locality>Denver</locality></adr></vcard></SubscriberData>")
#define COMMENT_BLOCK BLOCK("Comment", "", "<Comment>Back door</Comment>")

#define NAMING(type, uri) "Call-Info: <" uri ">;purpose=EmergencyCallData." type "\n"
#define BLOCK_PART(type, id, xml)                                                                  \
    part_of("Content-Type: application/EmergencyCallData." type "+xml\nContent-ID: <" id ">\n",    \
            TEXT(xml))
#define PROVIDED_BY(inner)                                                                         \
    PIDF_OPEN "<tuple id='t'><status><gp:geopriv><gp:location-info>" POINT(                        \
        "1 2") "</gp:location-info><gp:provided-by>" inner                                         \
               "</gp:provided-by></gp:geopriv></status></tuple></presence>"

#endif
