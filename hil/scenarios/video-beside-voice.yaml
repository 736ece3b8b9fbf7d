title: A video call and a voice call run side by side on the same radios, and end apart
radios: [alice, bob, carol]
steps:
  - alice: press
  - bob, carol: {hears: alice}
  - bob: {do: press, video: true}
  - bob: {sends: GROUP CALL ANNOUNCEMENT, video: true, with: {sdp: m=video}}
  - alice, carol: {sees: bob, for: 1s, within: 4s}
  - alice, bob, carol: {state: S3}
  - alice, bob, carol: {state: S3, video: true}
  - alice: {state: has permission}
  - bob: {state: has no permission}
  - bob: {state: transmission arbitration}
  # The voice call had the speaker first, and keeps it.
  - wait: 100ms
  - bob, carol: {hears: alice, for: 1s}
  - carol: {hears_no: bob, for: 100ms}
  - alice: release
  - carol: {hears: bob}
  # A later voice burst takes the speaker from the video's sound.
  - alice: press
  - carol: {hears: alice, for: 1s}
  - alice: release
  - alice: {state: silence}
  # The one who sends video can talk on the voice call too.
  - bob: press
  - bob: {state: has permission}
  - bob: {do: hangup, video: true}
  - bob: {state: [S6, start-stop], video: true}
  - wait: 1s
  - alice: {hears: bob}
  - alice: {sees_no: anybody}
  - bob: {state: [S3, has permission]}
