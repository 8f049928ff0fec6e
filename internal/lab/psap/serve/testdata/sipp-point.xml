<?xml version="1.0" encoding="UTF-8"?>
<scenario name="An answering point: an ack, and a request for a fresh MSD">
  <recv request="INVITE" rrs="true">
    <action>
      <ereg search_in="hdr" header="Call-Info:" check_it="true" assign_to="found,id" regexp="cid:([^>]*)>;purpose=EmergencyCallData.eCall.MSD"/>
      <ereg search_in="hdr" header="Recv-Info:" check_it="true" assign_to="found" regexp="EmergencyCallData.eCall.MSD"/>
      <ereg search_in="body" check_it="true" assign_to="found" regexp="by-reference;handling=optional"/>
      <ereg search_in="hdr" header="From:" check_it="true" assign_to="caller" regexp=".*"/>
    </action>
  </recv>
  <send retrans="500"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=[pid]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:psap@[local_ip]:[local_port];transport=[transport]>
    Call-Info: <cid:c1@psap.example>;purpose=EmergencyCallData.Control
    Recv-Info: EmergencyCallData.eCall.MSD
    Content-Type: multipart/mixed;boundary=b
    Content-Length: [len]

    --b
    Content-Type: application/sdp

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [media_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 0

    --b
    Content-Type: application/EmergencyCallData.Control+xml
    Content-ID: <c1@psap.example>
    Content-Disposition: by-reference

    <EmergencyCallData.Control xmlns="urn:ietf:params:xml:ns:EmergencyCallData:control"><ack received="1" ref="[$id]"/></EmergencyCallData.Control>
    --b--
  ]]></send>
  <recv request="ACK"/>
  <send retrans="500"><![CDATA[
    INFO [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <urn:service:sos.ecall.automatic>;tag=[pid]
    To:[$caller]
    Call-ID: [call_id]
    CSeq: 1 INFO
    Info-Package: EmergencyCallData.eCall.MSD
    Call-Info: <cid:c2@psap.example>;purpose=EmergencyCallData.Control
    Content-Disposition: Info-Package
    Content-Type: multipart/mixed;boundary=b
    Content-Length: [len]

    --b
    Content-Type: application/EmergencyCallData.Control+xml
    Content-ID: <c2@psap.example>
    Content-Disposition: by-reference

    <EmergencyCallData.Control xmlns="urn:ietf:params:xml:ns:EmergencyCallData:control"><request action="send-data" datatype="eCall.MSD"/></EmergencyCallData.Control>
    --b--
  ]]></send>
  <recv response="200"/>
  <recv request="INFO">
    <action><ereg search_in="body" check_it="true" assign_to="found" regexp="Content-Type: application/EmergencyCallData.eCall.MSD"/></action>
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
  <pause milliseconds="500"/>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <urn:service:sos.ecall.automatic>;tag=[pid]
    To:[$caller]
    Call-ID: [call_id]
    CSeq: 2 BYE
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
</scenario>
