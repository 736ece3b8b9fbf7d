<?xml version="1.0" encoding="UTF-8"?>
<!-- The client registers and makes an emergency call, is notified, cancels the emergency and is released. -->
<scenario name="originating">
  <recv request="INVITE" optional="true" next="call">
    <action>
      <ereg regexp="Contact: &lt;sip:alice@[^>]*>;\+g\.3gpp\.mcptt;\+g\.3gpp\.icsi-ref=&quot;urn%3Aurn-7%3A3gpp-service\.ims\.icsi\.mcptt&quot;" search_in="msg" check_it="true" assign_to="x"/>
      <ereg regexp="Accept-Contact: \*;\+g\.3gpp\.mcptt;require;explicit" search_in="msg" check_it="true" assign_to="x"/>
      <ereg regexp="Accept-Contact: \*;\+g\.3gpp\.icsi-ref=[^;]*;require;explicit" search_in="msg" check_it="true" assign_to="x"/>
      <ereg regexp="urn:urn-7:3gpp-service\.ims\.icsi\.mcptt" search_in="hdr" header="P-Preferred-Service:" check_it="true" assign_to="x"/>
      <ereg regexp="timer" search_in="hdr" header="Supported:" check_it="true" assign_to="x"/>
      <ereg regexp="1800" search_in="hdr" header="Session-Expires:" check_it="true" assign_to="x"/>
      <ereg regexp="m=audio [0-9]+ RTP/AVP.*i=speech.*AMR-WB/16000.*m=application [0-9]+ udp MCPTT" search_in="msg" check_it="true" assign_to="x"/>
      <ereg regexp=".*" search_in="hdr" header="From:" check_it="true" assign_to="from"/>
      <ereg regexp="&lt;mcptt-request-uri type=&quot;Normal&quot;>&lt;mcpttURI>sip:fire@example.org&lt;/mcpttURI>&lt;/mcptt-request-uri>" search_in="msg" check_it="true" assign_to="x"/>
      <ereg regexp="^INVITE sip:mcptt@example.org " search_in="msg" check_it="true" assign_to="x"/>
      <ereg regexp="mcpttp\.15" search_in="hdr" header="Resource-Priority:" check_it="true" assign_to="x"/>
      <ereg regexp="mc_granted;mc_implicit_request" search_in="msg" check_it="true" assign_to="x"/>
      <ereg regexp="&lt;session-type>prearranged&lt;/session-type>" search_in="msg" check_it="true" assign_to="x"/>
      <ereg regexp="&lt;emergency-ind type=&quot;Normal&quot;>&lt;mcpttBoolean>true&lt;/mcpttBoolean>&lt;/emergency-ind>&lt;alert-ind type=&quot;Normal&quot;>&lt;mcpttBoolean>true&lt;/mcpttBoolean>&lt;/alert-ind>" search_in="msg" check_it="true" assign_to="x"/>
      <ereg regexp="&lt;mcpttString>urn:uuid:" search_in="msg" check_it="true" assign_to="x"/>
    </action>
  </recv>
  <recv request="REGISTER">
    <action>
      <ereg regexp="Contact: &lt;sip:alice@[^>]*>;\+g\.3gpp\.mcptt;\+g\.3gpp\.icsi-ref=&quot;urn%3Aurn-7%3A3gpp-service\.ims\.icsi\.mcptt&quot;" search_in="msg" check_it="true" assign_to="x"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 401 Unauthorized
    [last_Via:]
    [last_From:]
    [last_To:];tag=sipp
    [last_Call-ID:]
    [last_CSeq:]
    WWW-Authenticate: Digest realm="example.org", nonce="47ebe028", algorithm=MD5, qop="auth"
    Content-Length: 0

  ]]></send>
  <recv request="REGISTER">
    <action><verifyauth assign_to="known" username="alice" password="secret"/></action>
  </recv>
  <nop test="known" next="known"/>
  <send><![CDATA[
    SIP/2.0 403 Forbidden
    [last_Via:]
    [last_From:]
    [last_To:];tag=sipp
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
  <nop next="end"/>

  <label id="known"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=sipp
    [last_Call-ID:]
    [last_CSeq:]
    [last_Contact:]
    Expires: 600
    Content-Length: 0

  ]]></send>
  <nop next="end"/>

  <label id="call"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=sipp
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:s1@[local_ip]:[local_port]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";isfocus
    Require: timer
    Session-Expires: 1800;refresher=uac
    Content-Type: application/sdp
    Warning: 399 example.org "111 group call proceeded without all required group members"
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio [media] RTP/AVP 96
    i=speech
    a=rtpmap:96 AMR-WB/16000/1
    m=application [media] udp MCPTT
    a=fmtp:MCPTT mc_queueing;mc_priority=5;mc_granted;mc_implicit_request
  ]]></send>
  <recv request="ACK">
    <action>
      <ereg regexp="^ACK sip:s1@" search_in="msg" check_it="true" assign_to="x"/>
    </action>
  </recv>
  <send><![CDATA[
    INFO sip:alice@example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:mcptt@example.org>;tag=sipp
    To:[$from]
    Call-ID: [call_id]
    CSeq: 1 INFO
    Info-Package: g.3gpp.mcptt-info
    Content-Type: application/vnd.3gpp.mcptt-info+xml
    Content-Length: [len]

    <?xml version="1.0" encoding="UTF-8"?>
    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
    <anyExt><non-acknowledged-user type="Normal"><mcpttURI>sip:carol@example.org</mcpttURI></non-acknowledged-user></anyExt>
    </mcptt-Params></mcpttinfo>
  ]]></send>
  <recv response="200"/>
  <recv request="INVITE">
    <action>
      <ereg regexp="mcpttp\.0" search_in="hdr" header="Resource-Priority:" check_it="true" assign_to="x"/>
      <ereg regexp="&lt;emergency-ind type=&quot;Normal&quot;>&lt;mcpttBoolean>false&lt;/mcpttBoolean>&lt;/emergency-ind>" search_in="msg" check_it="true" assign_to="x"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:s1@[local_ip]:[local_port]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";isfocus
    Require: timer
    Session-Expires: 1800;refresher=uac
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio [media] RTP/AVP 96
    i=speech
    a=rtpmap:96 AMR-WB/16000/1
    m=application [media] udp MCPTT
    a=fmtp:MCPTT mc_queueing;mc_priority=5
  ]]></send>
  <recv request="ACK"/>
  <send><![CDATA[
    BYE sip:alice@example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:mcptt@example.org>;tag=sipp
    To:[$from]
    Call-ID: [call_id]
    CSeq: 2 BYE
    Content-Length: 0

  ]]></send>
  <recv response="200"/>

  <label id="end"/>
  <nop/>
  <Reference variables="x"/>
</scenario>
