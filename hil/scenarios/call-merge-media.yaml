title: A merge moves speech to the ports and codec of the call that won
radios:
  alice: {group: {audio_port: 50000, floor_port: 50002}, audio: {payload_type: 100, codec: amr-wb}}
  bob: {audio: {codec: l16}}
steps:
  - link: {cut: alice}
  - alice: call
  - wait: 2s
  - bob: call
  - bob: {sends: GROUP CALL ANNOUNCEMENT, with: {sdp: L16}}
  - link: heal
  - bob: {reports: call_merged, with: {user: alice}, within: 1.334*TFG2}
  - bob: press
  - alice: {hears: bob}
  - bob: release
  - alice: press
  - bob: {hears: alice}
