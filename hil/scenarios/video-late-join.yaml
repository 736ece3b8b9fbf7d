title: A late joiner and a radio that lost packets both get pictures from the next keyframe
service: mcvideo
radios:
  alice: {}
  bob: {}
  carol: {calls: {probe_at_start: true}}
steps:
  - carol: power-off
  - alice: press
  - bob: {sees: alice, for: 1s}
  - carol: power-on
  - carol: {reports: video_started, with: {user: alice}, within: 2s}
  - carol: {sees: alice}
  - link: {deaf: bob}
  - wait: 600ms
  - bob: {sees_no: alice, for: 200ms}
  - link: heal
  - bob: {sees: alice, for: 500ms}
  - alice: release
  - bob, carol: {reports: video_ended, with: {user: alice}, within: 2s}
