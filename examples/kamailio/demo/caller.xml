<?xml version="1.0"?>
<scenario name="A caller near the border between two PSAPs, who sends a better position later">
  <send retrans="500"><![CDATA[
    INVITE urn:service:sos SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    Route: <sip:[remote_ip]:[remote_port];lr>
    Max-Forwards: 70
    From: <sip:+436605550123@ims.example.net>;tag=[pid]
    To: <urn:service:sos>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:[local_ip]:[local_port]>
    P-Asserted-Identity: <tel:+436605550123>
    Geolocation: <cid:fix@ims.example.net>
    Geolocation-Routing: yes
    Content-Type: application/pidf+xml
    Content-ID: <fix@ims.example.net>
    Content-Length: [len]

    <presence xmlns="urn:ietf:params:xml:ns:pidf" entity="pres:caller@ims.example.net">
      <tuple id="handset"><status><geopriv xmlns="urn:ietf:params:xml:ns:pidf:geopriv10">
        <location-info>
          <Circle xmlns="http://www.opengis.net/pidflo/1.0" srsName="urn:ogc:def:crs:EPSG::4326">
            <pos xmlns="http://www.opengis.net/gml">48.2 16.368</pos>
            <radius uom="urn:ogc:def:uom:EPSG::9001">400</radius>
          </Circle>
        </location-info>
        <usage-rules/>
      </geopriv></status></tuple>
    </presence>
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="180" optional="true"/>
  <recv response="200" rrs="true"/>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    [routes]
    Max-Forwards: 70
    [last_From:]
    [last_To:]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0
  ]]></send>
  <pause milliseconds="500"/>
  <send retrans="500"><![CDATA[
    UPDATE [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    [routes]
    Max-Forwards: 70
    [last_From:]
    [last_To:]
    Call-ID: [call_id]
    CSeq: 2 UPDATE
    Contact: <sip:[local_ip]:[local_port]>
    Geolocation: <cid:later@ims.example.net>
    Content-Type: application/pidf+xml
    Content-ID: <later@ims.example.net>
    Content-Length: [len]

    <presence xmlns="urn:ietf:params:xml:ns:pidf" entity="pres:caller@ims.example.net">
      <tuple id="handset"><status><geopriv xmlns="urn:ietf:params:xml:ns:pidf:geopriv10">
        <location-info>
          <Circle xmlns="http://www.opengis.net/pidflo/1.0" srsName="urn:ogc:def:crs:EPSG::4326">
            <pos xmlns="http://www.opengis.net/gml">48.2025 16.3715</pos>
            <radius uom="urn:ogc:def:uom:EPSG::9001">15</radius>
          </Circle>
        </location-info>
        <usage-rules/>
      </geopriv></status></tuple>
    </presence>
  ]]></send>
  <recv response="200"/>
  <pause milliseconds="1000"/>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    [routes]
    Max-Forwards: 70
    [last_From:]
    [last_To:]
    Call-ID: [call_id]
    CSeq: 3 BYE
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
</scenario>
