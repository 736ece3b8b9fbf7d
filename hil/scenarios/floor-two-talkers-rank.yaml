title: Talkers are ranked by call type, then priority, then SSRC
mcptt_only: it tests floor control
radios:
  ue: {floor: {priority: 3}}
testers: [ss]
steps:
  - ue: press
  - ss: {hears: ue}
  # A lower rank is answered with the radio's own claim.
  - ss: {send: Floor Taken, with: {priority: 2, party_ssrc: 4294967295}}
  - ue: {sends: Floor Taken, with: {user_id: ue, priority: 3}, within: 20ms}
  - wait: 2*T201
  - ss: {send: Floor Taken, with: {priority: 3, party_ssrc: 0}}
  - ue: {sends: Floor Taken, within: 20ms}
  - ss: {hears: ue}
  - ss: {send: Floor Taken, with: {priority: 3, party_ssrc: 4294967295}}
  - ue: {sends: Floor Release, within: 20ms}
  - ue: {state: has no permission}
  - ue: {sends_no: speech, for: 200ms}
  - ue: release

  - ue: press
  - ue: {sends: Floor Taken}
  - ss: {send: Floor Taken, with: {priority: 0, party_ssrc: 0, indicator: emergency}}
  - ue: {reports: floor_lost, with: {cause: second talker}, within: 20ms}
