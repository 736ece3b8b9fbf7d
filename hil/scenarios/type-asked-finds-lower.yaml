title: A user who asks for an urgent call and finds a lower one upgrades it
radios: [alice, bob, carol]
steps:
  - link: {cut: bob}
  - link: {cut: carol}
  - alice: call
  - alice: {sends: GROUP CALL ANNOUNCEMENT, as: call}
  - link: heal
  - link: {cut: carol}
  - bob: {do: call, type: imminent-peril}
  - bob: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $call, originator: alice, call_type: imminent peril, last_changer: bob}, within: TFG1}
  - alice, bob: {state: [S3, T3]}
  - bob: {sends_no: GROUP CALL ANNOUNCEMENT, with: {originator: bob}}

  - link: heal
  - carol: {do: press, type: emergency}
  - carol: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $call, call_type: emergency, last_changer: carol}, within: TFG1}
  - alice, bob, carol: {state: [S3, T1]}
  - alice, bob: {hears: carol}
