title: A press for an emergency call joins the basic call that it finds, and upgrades it
radios: [alice, bob]
steps:
  - link: {cut: bob}
  - alice: call
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: basic}, as: call}
  - link: heal
  - bob: {do: press, type: emergency}
  - bob: {sends: GROUP CALL PROBE}
  - bob: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $call, originator: alice, call_type: emergency, last_changer: bob}, within: TFG1}
  - alice, bob: {state: [S3, T1]}
  - bob: {sends: Floor Taken, with: {indicator: [emergency, queueing]}}
  - alice: {hears: bob}
