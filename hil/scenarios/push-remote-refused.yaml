title: A remote push is refused to a user who is not on the list, and while the camera is in use
service: mcvideo
radios:
  alice: {}
  bob: {video: {allow_remote: [carol]}}
  carol: {}
steps:
  - alice: {do: remote-push, user: bob, to: carol}
  - bob: {sends: NOTIFY VIDEO PUSH, with: {result: failure, reason: reject, recipient_user: carol}}
  - bob: {reports: push_refused, with: {peer: alice}}
  - alice: {reports: push_failed, with: {peer: bob, cause: reject}}
  - bob: {silent: 1s, except: NOTIFY VIDEO PUSH}
  - alice: {do: remote-push, user: bob, group: fire}
  - bob: {sends: NOTIFY VIDEO PUSH, with: {result: failure, reason: reject, recipient_group: fire}}
  - alice: {reports: push_failed, with: {peer: bob, cause: reject}}
  - bob: {silent: 1s, except: NOTIFY VIDEO PUSH}

  - bob: press
  - alice: {sees: bob}
  - carol: {do: remote-push, user: bob}
  - carol: {reports: push_failed, with: {cause: busy}}
