title: A push is a private call in which only the caller sends
radios: [alice, bob, carol]
steps:
  - alice: {do: push, user: bob}
  - alice: {sends: PRIVATE CALL SETUP REQUEST, video: true, with: {callee: bob, sdp: a=sendonly}}
  - bob: {sends: PRIVATE CALL ACCEPT, video: true, with: {sdp: a=recvonly}}
  - bob: {sees: alice, for: 1s}
  - carol: {sees_no: anybody, for: 100ms}
  - bob: {do: press, user: alice, video: true, refused: only the other user sends}
  - bob: {do: hangup, video: true}
  - alice: {reports: video_sent}
  - alice, bob: {state: P1, video: true}
