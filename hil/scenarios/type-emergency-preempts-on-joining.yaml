title: A press for an emergency joins the basic call that it finds, and takes the floor from its talker
radios: [alice, bob]
steps:
  - link: {cut: bob}
  - alice: press
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: basic}, as: call}
  - alice: {state: has permission}
  - link: heal
  - bob: {do: press, type: emergency}
  - bob: {sends: GROUP CALL PROBE}
  - bob: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $call, originator: alice, call_type: emergency, last_changer: bob}, within: TFG1}
  - alice, bob: {state: [S3, T1]}
  # The user in emergency takes the floor from the one who was talking.
  - alice: {hears: bob}
