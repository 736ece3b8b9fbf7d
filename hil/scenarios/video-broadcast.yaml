title: Only its originator sends in a video broadcast
service: mcvideo
radios: [alice, bob]
testers: [ss]
steps:
  - alice: {do: press, type: broadcast}
  - alice: {sends: GROUP CALL BROADCAST, with: {sdp: m=video}}
  - bob, ss: {sees: alice}
  - bob: {do: press, refused: only its originator}
  - ss: {send: Transmission Request, on: broadcast}
  - alice: {sends_no: Transmission Granted, with: {user_id: ss}}
  - alice: hangup
  - alice: {sends: GROUP CALL BROADCAST END}
  - bob: {state: B1}
