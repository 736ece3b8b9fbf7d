title: Group call with floor control, upgrades, downgrades and release, client terminated
based_on: TS 36.579-2 7.1.2
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {confirm_mode: true}, as: call}
  - ue: {sends: GROUP CALL ACCEPT, with: {call_id: $call, call_type: basic, group: fire, sender: ue}, within: 10ms}
  - ue: {reports: call_joined, with: {user: ss}}
  - ue: {state: [S3, T2, silence]}

  # The floor is idle: nobody answers, and the UE takes it.
  - ue: press
  - ue: {sends: Floor Request, with: {user_id: ue, indicator: [normal, queueing]}, after: 0ms, times: 3, every: T201}
  - ue: {sends: Floor Taken, with: {user_id: ue}, after: T201}
  - ss: {hears: ue}
  # It denies a request that cannot be queued, queues one that can, and hands over.
  - ss: {send: Floor Request, with: {indicator: normal}}
  - ue: {sends: Floor Deny, with: {user_id: ss, cause: 1}}
  - ss: {send: Floor Request}
  - ue: {sends: Floor Queue Position Info, with: {queued_user_id: ss, queue_position: 1}}
  - ue: release
  - ue: {sends: Floor Granted, with: {user_id: ss}}
  - ss: {speak: 1s}
  - ue: {hears: ss}
  # Its own request during a burst is denied, then queued and granted.
  - ue: press
  - ue: {sends: Floor Request}
  - ss: {send: Floor Deny}
  - ue: {reports: floor_denied}
  - ue: {state: has no permission}
  - ue: {sends_no: speech, for: 100ms}
  - ue: release
  - ue: press
  - ue: {sends: Floor Request}
  - ss: {send: Floor Queue Position Info}
  - ue: {reports: floor_queued, with: {position: 1}}
  - ue: queue-position
  - ue: {sends: Floor Queue Position Request, with: {user_id: ue}}
  - ss: {send: Floor Queue Position Info}
  - ue: {sends_no: speech, for: 1s}
  - ue: {state: queued}
  - ss: {send: Floor Granted}
  - ue: {state: has permission}
  - ss: {hears: ue}
  # Off-network, the floor is revoked by a request of higher priority.
  - ss: {send: Floor Request, with: {priority: 200}}
  - ue: {sends: Floor Granted, with: {user_id: ss}}
  - ue: {reports: floor_lost, with: {cause: pre-empted, user: ss}}
  - ss: {speak: 400ms}
  - ue: {sends_no: speech, for: 200ms}
  - ue: {hears: ss, for: 360ms}
  - ue: release
  - wait: 100ms
  - ss: {send: Floor Release}
  - ue: {reports: floor_idle}
  - ue: {state: silence}
  - wait: XT203
  # The tester takes the idle floor, and grants it on request.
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

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency}}
  - ue: {state: [S3, T1]}
  - ss: {send: Floor Taken}
  - ss: {speak: 400ms}
  - ue: {hears: ss, for: 360ms}
  - wait: 100ms
  - ue: press
  - ue: {sends: Floor Request, with: {user_id: ue, indicator: [emergency, queueing]}}
  - ss: {send: Floor Granted}
  - ss: {hears: ue}
  - ue: release
  - ue: {sends: Floor Release, with: {user_id: ue, indicator: [emergency, queueing]}}
  - ue: {state: silence}
  - ss: {send: GROUP CALL EMERGENCY END}
  - ue: {state: [S3, T2]}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: imminent peril}}
  - ue: {state: [S3, T3]}
  - ss: {send: Floor Taken}
  - ss: {speak: 400ms}
  - ue: {hears: ss, for: 360ms}
  - wait: 100ms
  - ue: press
  - ue: {sends: Floor Request, with: {user_id: ue, indicator: [imminent peril, queueing]}}
  - ss: {send: Floor Granted}
  - ss: {hears: ue}
  - ue: release
  - ue: {sends: Floor Release, with: {user_id: ue, indicator: [imminent peril, queueing]}}
  - ue: {state: silence}
  - ss: {send: GROUP CALL IMMINENT PERIL END}
  - ue: {state: [S3, T2]}

  - ue: hangup
  - ue: {state: [S6, T0, start-stop], within: 0ms}
  - ue: {silent: TFG5 - 1s}
  - ue: {state: S1, after: 1s}
