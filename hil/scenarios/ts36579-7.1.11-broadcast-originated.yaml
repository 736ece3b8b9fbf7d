title: Broadcast call with retransmission and release, client originated
based_on: TS 36.579-2 7.1.11
radios: [ue]
testers: [ss]
steps:
  - ue: broadcast
  - ue: {sends: GROUP CALL BROADCAST, with: {call_type: broadcast, originator: ue, group: fire, sdp: m=audio}, within: 0s, as: call}
  - ue: {state: B2}
  - ue: {sends: GROUP CALL BROADCAST, with: {call_id: $call, call_type: broadcast, sdp: $call}, after: TFB2, times: 2, every: TFB2}
  - ue: press
  - ss: {hears: ue}
  - ue: release
  - ue: {sends: Floor Release}
  - ue: hangup
  - ue: {sends: GROUP CALL BROADCAST END, with: {call_id: $call, group: fire, originator: ue}}
  - ue: {state: B1}
  - ue: {silent: 2*TFB2}
