<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Joining a chat group over a pre-established session">
<send retrans="500"><![CDATA[
INVITE sip:pre-established@x.org SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From: <sip:alice@x.org>;tag=a[call_number]
To: <sip:pre-established@x.org>
Call-ID: [call_id]
CSeq: 1 INVITE
Contact: <sip:alice@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
Accept-Contact: *;+g.3gpp.mcptt;require;explicit
Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
Supported: timer
Session-Expires: 1800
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
<recv response="100" optional="true"/>
<recv response="200"><action>
  <ereg search_in="msg" check_it="true" assign_to="seen,session" regexp="Contact: .(sip:[^>]*)>"/>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="norefersub"/>
  <ereg search_in="msg" check_it="true" assign_to="seen,tag" regexp="To: [^;]*;tag=([a-z0-9]+)"/>
</action></recv>
<send><![CDATA[
ACK [$session] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From: <sip:alice@x.org>;tag=a[call_number]
[last_To:]
Call-ID: [call_id]
CSeq: 1 ACK
Content-Length: [len]

]]></send>
<send retrans="500"><![CDATA[
REFER [$session] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From: <sip:alice@x.org>;tag=a[call_number]
To: <[$session]>
Call-ID: refer///[call_id]
CSeq: 1 REFER
Contact: <sip:alice@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
Refer-To: <cid:list@x.org>
Refer-Sub: false
Supported: norefersub
Require: multiple-refer
Target-Dialog: [call_id];local-tag=a[call_number];remote-tag=[$tag]
Content-ID: <list@x.org>
Content-Type: application/resource-lists+xml
Content-Length: [len]

<?xml version="1.0" encoding="UTF-8"?>
<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list>
<entry uri="sip:chat@x.org?Accept-Contact=%2A%3B%2Bg.3gpp.mcptt%3Brequire%3Bexplicit&amp;Content-Type=multipart%2Fmixed%3Bboundary%3Db1&amp;body=--b1%0D%0AContent-Type%3A%20application%2Fvnd.3gpp.mcptt-info%2Bxml%0D%0A%0D%0A%3C%3Fxml%20version%3D%221.0%22%20encoding%3D%22UTF-8%22%3F%3E%3Cmcpttinfo%20xmlns%3D%22urn%3A3gpp%3Ans%3AmcpttInfo%3A1.0%22%3E%3Cmcptt-Params%3E%3Csession-type%3Echat%3C%2Fsession-type%3E%3Cmcptt-request-uri%20type%3D%22Normal%22%3E%3CmcpttURI%3Esip%3Achat%40x.org%3C%2FmcpttURI%3E%3C%2Fmcptt-request-uri%3E%3C%2Fmcptt-Params%3E%3C%2Fmcpttinfo%3E%0D%0A--b1--%0D%0A"/>
</list></resource-lists>
]]></send>
<recv response="100" optional="true"/>
<recv response="200"><action>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Refer-Sub: false"/>
</action></recv>
<send retrans="500"><![CDATA[
BYE [$session] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From: <sip:alice@x.org>;tag=a[call_number]
To: <sip:pre-established@x.org>;tag=[$tag]
Call-ID: [call_id]
CSeq: 2 BYE
Content-Length: [len]

]]></send>
<recv response="100" optional="true"/>
<recv response="200"/>
<Reference variables="seen"/>
</scenario>
