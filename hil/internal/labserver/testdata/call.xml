<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Emergency call, notify, cancellation, leaving and rejoining">
<send retrans="500"><![CDATA[
INVITE sip:mcptt@x.org SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From: <sip:alice@x.org>;tag=a[call_number]
To: <sip:mcptt@x.org>
Call-ID: [call_id]
CSeq: 1 INVITE
Contact: <sip:alice@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
Accept-Contact: *;+g.3gpp.mcptt;require;explicit
Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
Supported: timer
Session-Expires: 1800
Resource-Priority: mcpttp.15
Content-Type: multipart/mixed;boundary=b1
Content-Length: [len]

--b1
Content-Type: application/sdp

v=0
o=- 1 1 IN IP4 [local_ip]
s=-
c=IN IP4 [local_ip]
t=0 0
m=audio [audio] RTP/AVP 96
i=speech
a=rtpmap:96 AMR-WB/16000/1
m=application [control] udp MCPTT
a=fmtp:MCPTT mc_queueing;mc_priority=5;mc_granted;mc_implicit_request

--b1
Content-Type: application/vnd.3gpp.mcptt-info+xml

<?xml version="1.0" encoding="UTF-8"?>
<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
<session-type>prearranged</session-type>
<mcptt-request-uri type="Normal"><mcpttURI>sip:fire@x.org</mcpttURI></mcptt-request-uri>
<emergency-ind type="Normal"><mcpttBoolean>true</mcpttBoolean></emergency-ind>
<alert-ind type="Normal"><mcpttBoolean>false</mcpttBoolean></alert-ind>
</mcptt-Params></mcpttinfo>
--b1--
]]></send>
<recv response="100" optional="true"/>
<recv response="200"><action>
  <ereg search_in="msg" check_it="true" assign_to="seen,session" regexp="Contact: .(sip:[^>]*)>"/>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="isfocus"/>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="P-Asserted-Identity"/>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Session-Expires: 1800;refresher=uac"/>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="mc_queueing;mc_priority=5"/>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="mc_granted"/>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="mc_implicit_request"/>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Warning: 399 [^ ]+ .111 "/>
  <ereg search_in="msg" check_it="true" assign_to="seen,focus" regexp="To: ([^[:cntrl:]]*)"/>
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
<recv request="INFO"><action>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Info-Package: g.3gpp.mcptt-info"/>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="non-acknowledged-user.*sip:dave@x.org"/>
</action></recv>
<send><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:]
[last_Call-ID:]
[last_CSeq:]
Content-Length: [len]

]]></send>
<send retrans="500"><![CDATA[
INVITE [$session] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From: <sip:alice@x.org>;tag=a[call_number]
To: [$focus]
Call-ID: [call_id]
CSeq: 2 INVITE
Contact: <sip:alice@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
Accept-Contact: *;+g.3gpp.mcptt;require;explicit
Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
Supported: timer
Session-Expires: 1800
Resource-Priority: mcpttp.0
Content-Type: multipart/mixed;boundary=b1
Content-Length: [len]

--b1
Content-Type: application/sdp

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

--b1
Content-Type: application/vnd.3gpp.mcptt-info+xml

<?xml version="1.0" encoding="UTF-8"?>
<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
<session-type>prearranged</session-type>
<mcptt-request-uri type="Normal"><mcpttURI>sip:fire@x.org</mcpttURI></mcptt-request-uri>
<emergency-ind type="Normal"><mcpttBoolean>false</mcpttBoolean></emergency-ind>
</mcptt-Params></mcpttinfo>
--b1--
]]></send>
<recv response="100" optional="true"/>
<recv response="200"/>
<send><![CDATA[
ACK [$session] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From: <sip:alice@x.org>;tag=a[call_number]
[last_To:]
Call-ID: [call_id]
CSeq: 2 ACK
Content-Length: [len]

]]></send>
<send retrans="500"><![CDATA[
BYE [$session] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From: <sip:alice@x.org>;tag=a[call_number]
[last_To:]
Call-ID: [call_id]
CSeq: 3 BYE
Content-Length: [len]

]]></send>
<recv response="100" optional="true"/>
<recv response="200"/>
<send retrans="500"><![CDATA[
INVITE [$session] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From: <sip:alice@x.org>;tag=a[call_number]
To: <[$session]>
Call-ID: rejoin///[call_id]
CSeq: 4 INVITE
Contact: <sip:alice@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
Accept-Contact: *;+g.3gpp.mcptt;require;explicit
Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
Supported: timer
Session-Expires: 1800
Content-Type: multipart/mixed;boundary=b1
Content-Length: [len]

--b1
Content-Type: application/sdp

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

--b1
Content-Type: application/vnd.3gpp.mcptt-info+xml

<?xml version="1.0" encoding="UTF-8"?>
<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
<session-type>prearranged</session-type>
<mcptt-request-uri type="Normal"><mcpttURI>sip:fire@x.org</mcpttURI></mcptt-request-uri>
</mcptt-Params></mcpttinfo>
--b1--
]]></send>
<recv response="100" optional="true"/>
<recv response="200"><action>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="isfocus"/>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="m=audio"/>
</action></recv>
<send><![CDATA[
ACK [$session] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From: <sip:alice@x.org>;tag=a[call_number]
[last_To:]
Call-ID: rejoin///[call_id]
CSeq: 4 ACK
Content-Length: [len]

]]></send>
<send retrans="500"><![CDATA[
BYE [$session] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From: <sip:alice@x.org>;tag=a[call_number]
[last_To:]
Call-ID: rejoin///[call_id]
CSeq: 5 BYE
Content-Length: [len]

]]></send>
<recv response="100" optional="true"/>
<recv response="200"/>
<Reference variables="seen"/>
</scenario>
