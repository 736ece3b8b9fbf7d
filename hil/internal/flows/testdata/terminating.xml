<?xml version="1.0" encoding="UTF-8"?>
<!-- The server sends broken XML, then an imminent peril broadcast, which becomes an emergency and is released. SIPp ties a scenario to one Call-ID, so these share the registration's. -->
<scenario name="terminating">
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
  <send><![CDATA[
    INVITE sip:alice@example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bKbroken
    Max-Forwards: 70
    From: <sip:mcptt@example.org>;tag=sipp
    To: <sip:alice@example.org>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:s1@[local_ip]:[local_port]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";isfocus
    Supported: timer
    Session-Expires: 1800
    Answer-Mode: Auto
    Content-Type: multipart/mixed;boundary=b1
    Content-Length: [len]

    --b1
    Content-Type: application/sdp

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

    --b1
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <?xml version="1.0" encoding="UTF-8"?>
    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
    <session-type>
    </mcptt-Params></mcpttinfo>
    --b1--
  ]]></send>
  <recv response="400">
    <action>
      <ereg regexp="399 .*mcptt-info is malformed" search_in="hdr" header="Warning:" check_it="true" assign_to="x"/>
    </action>
  </recv>
  <send><![CDATA[
    ACK sip:alice@example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bKbroken
    Max-Forwards: 70
    From: <sip:mcptt@example.org>;tag=sipp
    [last_To:]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0

  ]]></send>
  <send><![CDATA[
    INVITE sip:alice@example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:mcptt@example.org>;tag=sipp
    To: <sip:alice@example.org>
    Call-ID: [call_id]
    CSeq: 2 INVITE
    Contact: <sip:s1@[local_ip]:[local_port]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";isfocus
    Supported: timer
    Session-Expires: 1800
    Answer-Mode: Auto
    Content-Type: multipart/mixed;boundary=b1
    Content-Length: [len]

    --b1
    Content-Type: application/sdp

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

    --b1
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <?xml version="1.0" encoding="UTF-8"?>
    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
    <session-type>prearranged</session-type>
    <mcptt-request-uri type="Normal"><mcpttURI>sip:alice@example.org</mcpttURI></mcptt-request-uri>
    <mcptt-calling-user-id type="Normal"><mcpttURI>sip:bob@example.org</mcpttURI></mcptt-calling-user-id>
    <mcptt-calling-group-id type="Normal"><mcpttURI>sip:fire@example.org</mcpttURI></mcptt-calling-group-id>
    <imminentperil-ind type="Normal"><mcpttBoolean>true</mcpttBoolean></imminentperil-ind>
    <broadcast-ind>true</broadcast-ind>
    </mcptt-Params></mcpttinfo>
    --b1--
  ]]></send>
  <recv response="200">
    <action>
      <ereg regexp="Contact: &lt;sip:alice@[^>]*>;\+g\.3gpp\.mcptt;\+g\.3gpp\.icsi-ref=&quot;urn%3Aurn-7%3A3gpp-service\.ims\.icsi\.mcptt&quot;" search_in="msg" check_it="true" assign_to="x"/>
      <ereg regexp=".*" search_in="hdr" header="To:" check_it="true" assign_to="from"/>
      <ereg regexp="1800;refresher=uas" search_in="hdr" header="Session-Expires:" check_it="true" assign_to="x"/>
      <ereg regexp="m=audio [0-9]+ RTP/AVP 96[^ ].*a=fmtp:MCPTT mc_queueing[^;]" search_in="msg" check_it="true" assign_to="x"/>
    </action>
  </recv>
  <send><![CDATA[
    ACK sip:alice@example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:mcptt@example.org>;tag=sipp
    To:[$from]
    Call-ID: [call_id]
    CSeq: 2 ACK
    Content-Length: 0

  ]]></send>
  <send><![CDATA[
    INVITE sip:alice@example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:mcptt@example.org>;tag=sipp
    To:[$from]
    Call-ID: [call_id]
    CSeq: 3 INVITE
    Contact: <sip:s1@[local_ip]:[local_port]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";isfocus
    Supported: timer
    Session-Expires: 1800
    Answer-Mode: Auto
    Content-Type: multipart/mixed;boundary=b1
    Resource-Priority: mcpttp.15
    Content-Length: [len]

    --b1
    Content-Type: application/sdp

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

    --b1
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <?xml version="1.0" encoding="UTF-8"?>
    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
    <mcptt-request-uri type="Normal"><mcpttURI>sip:alice@example.org</mcpttURI></mcptt-request-uri>
    <mcptt-calling-user-id type="Normal"><mcpttURI>sip:bob@example.org</mcpttURI></mcptt-calling-user-id>
    <mcptt-calling-group-id type="Normal"><mcpttURI>sip:fire@example.org</mcpttURI></mcptt-calling-group-id>
    <emergency-ind type="Normal"><mcpttBoolean>true</mcpttBoolean></emergency-ind>
    </mcptt-Params></mcpttinfo>
    --b1--
  ]]></send>
  <recv response="200"/>
  <send><![CDATA[
    ACK sip:alice@example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:mcptt@example.org>;tag=sipp
    To:[$from]
    Call-ID: [call_id]
    CSeq: 3 ACK
    Content-Length: 0

  ]]></send>
  <send><![CDATA[
    BYE sip:alice@example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:mcptt@example.org>;tag=sipp
    To:[$from]
    Call-ID: [call_id]
    CSeq: 4 BYE
    Content-Length: 0

  ]]></send>
  <recv response="200"/>

  <label id="end"/>
  <nop/>
  <Reference variables="x"/>
</scenario>
