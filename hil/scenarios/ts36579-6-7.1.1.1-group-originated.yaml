title: Video group call with transmission control, upgrades, downgrades and release, client originated
based_on: TS 36.579-6 7.1.1.1
service: mcvideo
settings: {group: {confirm_mode: true}, floor: {yield: false}}
radios: [ue]
testers: [ss]
steps:
  - ue: press
  - ue: {sends: GROUP CALL PROBE, with: {group: fire}, after: 0ms, times: 4, every: TFG3}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {group: fire, call_type: basic, originator: ue, sdp: m=video, confirm_mode: true}, after: TFG1 - 3*TFG3, as: call}
  - ue: {sends: Transmission Granted, with: {user_id: ue, indicator: normal, video_ssrc: any}, after: 0ms}
  - ue: {state: [S3, T2, transmission arbitration]}
  - ss: {send: GROUP CALL ACCEPT}
  - ue: {reports: call_accepted, with: {user: ss}}
  - ss: {sees: ue}
  - ss: {hears: ue}
  # It grants a second sender, and hands that one the arbitrator's role when it stops.
  - ss: {send: Transmission Request}
  - ue: {sends: Transmission Granted, with: {user_id: ss}}
  - ss: {show: 2s}
  - ue: {sees: ss}
  - ue: release
  - ue: {sends: Transmission Arbitration Release, with: {user_id: ss, indicator: normal}}
  - ss: {send: Transmission Arbitration Taken}
  - ue: {state: has no permission}
  - wait: 2s

  - ue: {do: upgrade, type: emergency}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $call, start_time: $call, call_type: emergency, last_changer: ue}, after: 0ms}
  - ue: {state: T1}
  - wait: 200ms
  - ss: {send: Transmission Arbitration Taken}
  - ue: {reports: received}
  - ue: press
  - ue: {sends: Transmission Request, with: {user_id: ue, indicator: emergency}}
  - ss: {send: Transmission Granted}
  - ue: {state: has permission}
  - ss: {sees: ue}
  - ue: release
  - ue: {sends: Transmission Release, with: {user_id: ue, indicator: emergency}}
  - ue: downgrade
  - ue: {sends: GROUP CALL EMERGENCY END, with: {call_id: $call, originator: ue, last_changer: ue}, after: 0ms, times: 5, every: TFG11}
  - ue: {sends_no: GROUP CALL EMERGENCY END, for: 2*TFG11}
  - ue: {state: T2}

  - ue: {do: upgrade, type: imminent-peril}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $call, start_time: $call, call_type: imminent peril, last_changer: ue}, after: 0ms}
  - ue: {state: T3}
  - wait: 200ms
  - ss: {send: Transmission Arbitration Taken}
  - ue: {reports: floor_taken, with: {user: ss}}
  - ue: press
  - ue: {sends: Transmission Request, with: {user_id: ue, indicator: imminent peril}}
  - ss: {send: Transmission Granted}
  - ue: {state: has permission}
  - ss: {sees: ue}
  - ue: release
  - ue: {sends: Transmission Release, with: {user_id: ue, indicator: imminent peril}}
  - ue: downgrade
  - ue: {sends: GROUP CALL IMMINENT PERIL END, with: {call_id: $call, originator: ue, last_changer: ue}, after: 0ms, times: 5, every: TFG12}
  - ue: {sends_no: GROUP CALL IMMINENT PERIL END, for: 2*TFG12}
  - ue: {state: T2}

  - ue: hangup
  - ue: {state: [S6, T0, start-stop], within: 0ms}
  - ue: {silent: TFG5 - 1s}
  - ue: {state: S1, after: 1s}
