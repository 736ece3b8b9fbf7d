title: Speech that waited for a private call that failed is sent nowhere
settings: {security: {media: none}}
radios:
  alice: {}
  bob: {calls: {ask_private: true}}
  carol: {}
steps:
  - carol: call
  - alice: {state: S3}
  - alice: {do: press, user: bob}
  - wait: 500ms
  - bob: reject
  - alice: {reports: floor_lost, with: {peer: bob}}
  # PTT is still down, and the group call is still there.
  - alice: {sends_no: speech}
  - bob, carol: {hears_no: anybody}
