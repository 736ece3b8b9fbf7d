title: A talker that does not answer is asked until XT201, and never talked over
mcptt_only: it tests floor control
radios: [ue]
testers: [ss, other]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ss: {send: Floor Taken}
  - ss: {speak: 10s}
  - ue: {hears: ss}
  - ue: press
  - ue: {hears: ss, for: 1s}
  - ue: {sends: Floor Release, within: XT201}
  - ue: {reports: floor_denied, with: {cause: no answer from the talker}}
  - ue: release

  # Answers for somebody else, or from somebody other than the talker, do not count.
  - ue: press
  - ue: {sends: Floor Request, after: 0ms, as: asked}
  - ss: {send: Floor Deny, to: other}
  - ss: {send: Floor Queue Position Info, to: other}
  - other: {send: Floor Granted}
  - other: {send: Floor Deny}
  - other: {send: Floor Queue Position Info}
  - other: {send: Floor Release}
  - other: {speak: 200ms}
  - ue: {sends: Floor Release, after: XT201, since: asked}
  - ue: {state: has no permission, within: 0ms}
  - ue: {reports_no: floor_taken, for: 100ms}
  - ue: {sends_no: Floor Request}
