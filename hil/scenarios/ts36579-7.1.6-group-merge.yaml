title: A call of the same type and start time with a lower ID takes over
based_on: TS 36.579-2 7.1.6
radios: [ue]
testers: [ss]
steps:
  - ue: press
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {originator: ue}, as: own}
  - ss: {hears: ue}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 0, originator: ss, last_changer: ss, call_type: $own, start_time: $own}}
  - ue: {reports: call_merged, with: {user: ss}, within: 10ms}
  # As a terminating participant it must ask for the floor that it had.
  - ue: {sends: Floor Request, with: {user_id: ue}}
  - ue: {state: [S3, T2, pending request], within: 0ms}
  - ss: {send: Floor Granted}
  - ss: {hears: ue}
  - ue: release
  - ue: {sends: Floor Release}
  - ss: {send: Floor Taken}
  - ss: {speak: 400ms}
  - ue: {hears: ss, for: 360ms}
  - wait: 100ms
  - ue: press
  - ue: {sends: Floor Request, with: {user_id: ue, indicator: [normal, queueing]}}
  - ss: {send: Floor Granted}
  - ss: {hears: ue}
  - ue: release
  - ue: {sends: Floor Release, with: {user_id: ue, indicator: [normal, queueing]}}
  - ue: {state: silence}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: 0, originator: ss, start_time: $own}, within: 1.334*TFG2}
