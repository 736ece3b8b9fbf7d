<?xml version="1.0" encoding="UTF-8"?>
<!-- The client sets up a session, and calls and leaves by REFER. SIPp sends no RTCP, so the test sends the Connect. -->
<scenario name="pre-established">
  <recv request="INVITE" optional="true" next="session">
    <action>
      <ereg regexp="Contact: &lt;sip:alice@[^>]*>;\+g\.3gpp\.mcptt;\+g\.3gpp\.icsi-ref=&quot;urn%3Aurn-7%3A3gpp-service\.ims\.icsi\.mcptt&quot;" search_in="msg" check_it="true" assign_to="x"/>
      <ereg regexp="Accept-Contact: \*;\+g\.3gpp\.mcptt;require;explicit" search_in="msg" check_it="true" assign_to="x"/>
      <ereg regexp="Accept-Contact: \*;\+g\.3gpp\.icsi-ref=[^;]*;require;explicit" search_in="msg" check_it="true" assign_to="x"/>
      <ereg regexp="urn:urn-7:3gpp-service\.ims\.icsi\.mcptt" search_in="hdr" header="P-Preferred-Service:" check_it="true" assign_to="x"/>
      <ereg regexp="timer" search_in="hdr" header="Supported:" check_it="true" assign_to="x"/>
      <ereg regexp="1800" search_in="hdr" header="Session-Expires:" check_it="true" assign_to="x"/>
      <ereg regexp="m=audio [0-9]+ RTP/AVP.*i=speech.*AMR-WB/16000.*m=application [0-9]+ udp MCPTT" search_in="msg" check_it="true" assign_to="x"/>
      <ereg regexp="^INVITE sip:sessions@example.org " search_in="msg" check_it="true" assign_to="x"/>
    </action>
  </recv>
  <recv request="REFER" optional="true" next="refer">
    <action>
      <ereg regexp="^REFER sip:s1@" search_in="msg" check_it="true" assign_to="x"/>
      <ereg regexp="false" search_in="hdr" header="Refer-Sub:" check_it="true" assign_to="x"/>
      <ereg regexp="norefersub" search_in="hdr" header="Supported:" check_it="true" assign_to="x"/>
      <ereg regexp=";local-tag=.+;remote-tag=sipp" search_in="hdr" header="Target-Dialog:" check_it="true" assign_to="x"/>
      <ereg regexp="Refer-To: &lt;sip:s2@example.org;method=BYE>|Refer-To: &lt;cid:.*&lt;entry uri=&quot;sip:fire@example.org\?Accept-Contact=.*&amp;amp;Accept-Contact=.*&amp;amp;Content-Type=multipart%2Fmixed.*&amp;amp;body=.*prearranged" search_in="msg" check_it="true" assign_to="x"/>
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

  <label id="session"/>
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
    Supported: norefersub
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
    a=fmtp:MCPTT mc_queueing
  ]]></send>
  <recv request="ACK"/>
  <nop next="end"/>

  <label id="refer"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=sipp
    [last_Call-ID:]
    [last_CSeq:]
    Refer-Sub: false
    Content-Length: 0

  ]]></send>

  <label id="end"/>
  <nop/>
  <Reference variables="x"/>
</scenario>
