title: A pull turns the callee's camera on, but only for a user on its list
service: mcvideo
radios:
  alice: {}
  bob: {video: {allow_remote: [alice]}}
  carol: {}
steps:
  - carol: {do: pull, user: bob}
  - bob: {sends: PRIVATE CALL REJECT, with: {caller: carol, reason: reject}}
  - carol: {reports: call_rejected, with: {peer: bob}}
  - carol: {sees_no: bob}

  - alice: {do: pull, user: bob}
  - alice: {sends: PRIVATE CALL SETUP REQUEST, with: {callee: bob, sdp: a=recvonly}}
  - bob: {sends: PRIVATE CALL ACCEPT, with: {sdp: a=sendonly}}
  - alice: {sees: bob, for: 1s}
  - bob: {sees_no: alice, for: 100ms}
  - alice: hangup
  - bob: {reports: video_sent}
  - wait: 1s
  - bob: {silent: 1s}
