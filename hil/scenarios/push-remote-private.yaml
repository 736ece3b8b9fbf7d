title: A remote push makes a radio send video to a third user
service: mcvideo
radios:
  alice: {}
  bob: {video: {allow_remote: [alice]}}
  carol: {}
steps:
  - alice: {do: remote-push, user: bob, to: carol}
  - alice: {sends: PRIVATE REMOTE VIDEO PUSH REQUEST, with: {requester: alice, push_originator: bob, recipient_user: carol}, as: request}
  - bob: {sends: VIDEO PUSH TRYING RESPONSE, with: {call_id: $request}}
  - bob: {sends: PRIVATE CALL SETUP REQUEST, with: {callee: carol, sdp: a=sendonly}}
  - bob: {sends: NOTIFY VIDEO PUSH, with: {call_id: $request, result: success, notifier: bob, notification_recipient: alice, recipient_user: carol, reason: absent}}
  - alice: {reports: push_trying, with: {peer: bob}}
  - alice: {reports: push_succeeded, with: {peer: bob}}
  - carol: {sees: bob, for: 1s}
  - alice: {sees_no: anybody, for: 100ms}
  - alice, bob: {state: idle, within: TFP7}
