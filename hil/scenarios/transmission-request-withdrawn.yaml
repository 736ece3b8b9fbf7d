title: A request ends with a Release when the user gives up or leaves, and so does a grant that comes too late
service: mcvideo
settings: {timers: {t201: 300ms}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: silence}
  - ue: press
  - ue: {sends: Transmission Request}
  - ue: release
  - ue: {sends: Transmission Release, with: {user_id: ue}, within: 0ms}
  - ue: {state: silence}
  - ss: {send: Transmission Granted}
  - ue: {sends: Transmission Release, with: {user_id: ue}}
  - ss: {send: Transmission Arbitration Taken}
  - ue: {state: has no permission}
  - ss: {send: Transmission Granted}
  - ue: {sends: Transmission Release, with: {user_id: ue}}
  - ss: {sees_no: ue}

  # The arbitrator is heard and never answers: the radio must not send beside it.
  - ss: {speak: 4s}
  - ue: {hears: ss}
  - ue: press
  - ue: {reports: floor_denied, with: {cause: no answer from the talker}, after: XT201}
  - ue: {sends: Transmission Release}
  - ss: {sees_no: ue, for: 200ms}
  - ue: press
  - ue: {state: pending request}
  - ue: hangup
  - ue: {sends: Transmission Release, within: 0ms}
  - ue: {state: start-stop}
