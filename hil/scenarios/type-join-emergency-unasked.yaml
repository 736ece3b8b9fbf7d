title: An announced emergency call is joined at once
based_on: NIST ns-3 test of group call type control, join emergency call without user acknowledgement
settings: {group: {confirm_mode: true}}
radios: [alice, bob, carol]
steps:
  - alice: {do: press, type: emergency}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency}, as: call}
  - bob, carol: {sends: GROUP CALL ACCEPT, with: {call_id: $call, call_type: emergency}}
  - alice, bob, carol: {state: [S3, T1]}
  - bob, carol: {hears: alice}
  - bob, carol: {reports_no: call_incoming}
