# Every key of version 1 of the language. Every later release must pass this file as it is.
version: 1
title: Every key of format 1
based_on: docs/scenarios.md
groups: [fire, medics]
settings:
  security: {media: none}
  group: {queueing: false}
radios:
  alice: {position: "48.2085,16.3731"}
  bob:
  carol: {groups: [medics]}
testers: [ss]
known_peers: true
link: {delay: 1ms, jitter: 0s, loss: 0%, burst: 1, duplicate: 0%, reorder: 0%}
steps:
  - alice: {do: select, group: fire}
  - alice: {do: priority, priority: 1}
  - alice: {do: position, position: "48.2,16.4"}
  - alice: {do: accept, refused: true}
  - alice: {do: press, type: basic}
  - alice: {sends: GROUP CALL PROBE, with: {group: fire}, times: 3, every: TFG3, within: 10ms}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, after: TFG1 - 2*TFG3, with: {call_id: any}, as: call}
  - alice, bob: {state: [S3, T2], on: fire}
  - bob: {reports: call_joined, with: {user: alice}, within: 100ms}
  - alice: {sends: speech}
  - bob, ss: {hears: alice, for: 300ms, within: 1s}
  - carol: {hears_no: anybody, for: 100ms}
  - alice: release
  - bob: {state: silence}
  - wait: 500ms

  - ss: {send: Floor Taken, on: fire, with: {user_id: ss}}
  - ss: {speak: 300ms, on: fire}
  - alice: {hears: ss}
  - wait: 200ms
  - ss: {send: Floor Release}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: $call, call_type: emergency, last_change_time: now+1}}
  - bob: {state: T1, after: 1ms}
  - ss: {octets: "ff 00", on: fire}
  - alice: {reports: dropped, after: 1ms, within: 10ms}
  - alice, bob: hangup
  - alice: {silent: 1s, except: [GROUP CALL PROBE]}

  - ss: {send: PRIVATE CALL SETUP REQUEST, to: bob, as: private}
  - bob: {sends: PRIVATE CALL ACCEPT, with: {call_id: $private}}
  - ss: {send: PRIVATE CALL RELEASE, to: bob}
  - wait: 2*TFP7
  - alice: {do: private, user: carol, manual: true}
  - alice: {sends: PRIVATE CALL SETUP REQUEST, with: {commencement: manual, location: absent}}
  - carol: {state: P5, on: alice}
  - carol: reject
  - alice: {reports: call_rejected}

  - link: {cut: alice, from: [bob]}
  - alice: {do: alert, group: fire}
  - bob: {reports_no: alert_raised, with: {user: alice}, for: 100ms}
  - link: heal
  - link: {deaf: bob, to: alice}
  - bob: {sends_no: GROUP EMERGENCY ALERT ACK, with: {originator: alice}, for: TFE2 + 100ms}
  - link: heal
  - link: {lose: GROUP EMERGENCY ALERT, from: alice, to: bob, count: 1}
  - bob: {reports: alert_raised, with: {location: "48.2,16.4"}, after: TFE2, within: 2*TFE2}
  - link: {delay: 2ms, jitter: 1ms, loss: 1%, burst: 2, duplicate: 1%, reorder: 1%}

  - bob: {drift: 100ppm}
  - bob: {clock: -1h}
  - bob: {reports: clock_untrusted, within: 5s}
  - carol: {clock: 1970}
  - carol: restart
  - carol: {reports: started}
  - carol: power-off
  - carol: {do: press, refused: switched off}
  - carol: power-on
  - carol: {state: S1}
