<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Registration with digest authentication">
<send retrans="500"><![CDATA[
REGISTER sip:x.org SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From: <sip:alice@x.org>;tag=a[call_number]
To: <sip:alice@x.org>
Call-ID: [call_id]
CSeq: 1 REGISTER
Contact: <sip:alice@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
Expires: 600
Content-Length: [len]

]]></send>
<recv response="100" optional="true"/>
<recv response="401" auth="true"/>
<send retrans="500"><![CDATA[
REGISTER sip:x.org SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From: <sip:alice@x.org>;tag=a[call_number]
To: <sip:alice@x.org>
Call-ID: [call_id]
CSeq: 2 REGISTER
Contact: <sip:alice@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
Expires: 600
[authentication username=alice password=pw]
Content-Length: [len]

]]></send>
<recv response="100" optional="true"/>
<recv response="200"><action>
  <ereg search_in="msg" check_it="true" assign_to="seen" regexp="expires=600"/>
</action></recv>
<Reference variables="seen"/>
</scenario>
