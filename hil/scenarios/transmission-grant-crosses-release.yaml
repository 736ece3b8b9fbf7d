title: A grant that crosses its sender's Release keeps no place for that sender
service: mcvideo
radios: [ue]
testers: [ss, other]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - wait: 200ms
  - ss: {send: Transmission Arbitration Taken}
  - ue: {state: has no permission}
  - other: {send: Transmission Request}
  - ss: {send: Transmission Granted, to: other}
  - ue: {reports: floor_taken, with: {user: other}}
  - other: {send: Transmission Release}
  - ss: {send: Transmission Granted, to: other}
  - ss: {send: Transmission Release}
  - ue: {state: silence, within: 100ms}
  # After a new request the grant counts.
  - other: {send: Transmission Request}
  - ss: {send: Transmission Granted, to: other}
  - ue: {state: has no permission, within: 100ms}
