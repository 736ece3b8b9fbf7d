title: A radio beyond the range hears nothing, and joins the call when it comes near
mcptt_only: its distances are those of speech, and the wide grants of video reach less far
radios: [alice, bob, carol]
link: {places: {bob: [300m, 400m], carol: -2000m}}
steps:
  - alice: press
  - bob: {hears: alice, for: 1s}
  - carol: {hears_no: alice}
  - carol: {state: S1}
  - link: {places: {carol: 400m}}
  - carol: {reports: call_joined, with: {user: alice}, within: 1.334*TFG2}
  - bob, carol: {hears: alice}
