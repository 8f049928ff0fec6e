<?xml version="1.0" encoding="UTF-8"?>
<scenario name="A vehicle: an MSD in the INVITE, and a fresh one on request">
  <send retrans="500"><![CDATA[
    INVITE urn:service:sos.ecall.manual SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:+9990001@[local_ip]>;tag=[pid]
    To: <urn:service:sos.ecall.manual>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:unit@[local_ip]:[local_port];transport=[transport]>
    Call-Info: <cid:m1@unit.example>;purpose=EmergencyCallData.eCall.MSD
    Recv-Info: EmergencyCallData.eCall.MSD
    Accept: application/sdp, application/EmergencyCallData.Control+xml
    Content-Type: multipart/mixed;boundary=b
    Content-Length: [len]

    --b
    Content-Type: application/sdp

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [media_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 18 8

    --b
    Content-Type: application/EmergencyCallData.eCall.MSD
    Content-ID: <m1@unit.example>
    Content-Disposition: by-reference;handling=optional

    [file name="msd.bin"]
    --b--
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200" rrs="true">
    <action><ereg search_in="body" check_it="true" assign_to="found" regexp="ref=.m1@unit.example. received=.true."/></action>
  </recv>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    [routes]
    Max-Forwards: 70
    From: <sip:+9990001@[local_ip]>;tag=[pid]
    To: <urn:service:sos.ecall.manual>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0
  ]]></send>
  <recv request="INFO">
    <action><ereg search_in="body" check_it="true" assign_to="found" regexp="action=.send-data. datatype=.eCall.MSD."/></action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <send retrans="500"><![CDATA[
    INFO [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    [routes]
    Max-Forwards: 70
    From: <sip:+9990001@[local_ip]>;tag=[pid]
    To: <urn:service:sos.ecall.manual>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 2 INFO
    Info-Package: EmergencyCallData.eCall.MSD
    Call-Info: <cid:m2@unit.example>;purpose=EmergencyCallData.eCall.MSD
    Content-Disposition: Info-Package
    Content-Type: multipart/mixed;boundary=b
    Content-Length: [len]

    --b
    Content-Type: application/EmergencyCallData.eCall.MSD
    Content-ID: <m2@unit.example>
    Content-Disposition: by-reference

    [file name="msd.bin"]
    --b--
  ]]></send>
  <recv response="200"/>
  <recv request="BYE"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
</scenario>
