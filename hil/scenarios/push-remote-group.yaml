title: A remote push makes a radio send video to a group
service: mcvideo
radios:
  alice: {}
  bob: {video: {allow_remote: [alice]}}
  carol: {}
steps:
  - alice: {do: remote-push, user: bob, group: fire}
  - alice: {sends: GROUP REMOTE VIDEO PUSH REQUEST, with: {requester: alice, push_originator: bob, recipient_group: fire}, as: request}
  - bob: {sends: VIDEO PUSH TRYING RESPONSE, with: {call_id: $request}}
  - bob: {sends: GROUP CALL ANNOUNCEMENT, with: {group: fire, originator: bob}}
  - bob: {sends: NOTIFY VIDEO PUSH, with: {call_id: $request, result: success, recipient_group: fire}}
  - alice: {reports: push_succeeded, with: {peer: bob}}
  - alice, carol: {sees: bob, for: 1s}
  # Its own user can end it.
  - bob: release
  - alice, carol: {reports: video_ended, with: {user: bob}, within: 2s}
