<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Being invited to a broadcast, and its release">
<recv request="INVITE"><action>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="isfocus"/>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Answer-Mode: Auto"/>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt"/>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="mcptt-request-uri.{1,40}sip:alice@x.org"/>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="mcptt-calling-user-id.{1,40}sip:bob@x.org"/>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="mcptt-calling-group-id.{1,40}sip:fire@x.org"/>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="broadcast-ind>true"/>
</action></recv>
<send><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:];tag=a[call_number]
[last_Call-ID:]
[last_CSeq:]
Contact: <sip:alice@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
Require: timer
Session-Expires: 1800;refresher=uas
Content-Type: application/sdp
Content-Length: [len]

v=0
o=- 1 1 IN IP4 [local_ip]
s=-
c=IN IP4 [local_ip]
t=0 0
m=audio [audio] RTP/AVP 96
i=speech
a=rtpmap:96 AMR-WB/16000/1
m=application [control] udp MCPTT
a=fmtp:MCPTT mc_queueing;mc_priority=5

]]></send>
<recv request="ACK"/>
<recv request="BYE"/>
<send><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:]
[last_Call-ID:]
[last_CSeq:]
Content-Length: [len]

]]></send>
<Reference variables="seen"/>
</scenario>
