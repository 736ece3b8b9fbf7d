title: A grant that the radio no longer wants is declined
mcptt_only: it tests floor control
settings: {timers: {t230: 1s}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: silence}
  - ss: {send: Floor Granted}
  - ue: {sends: Floor Release, with: {user_id: ue}}
  - ue: {state: silence}
  - ue: {state: start-stop, within: T230}
  - ss: {send: Floor Granted}
  - ue: {sends: Floor Release}
  - ue: {state: start-stop, within: 0ms}
  - ss: {send: Floor Taken}
  - ue: {state: has no permission}
  - ss: {send: Floor Granted}
  - ue: {sends: Floor Release}
  - ue: {sends_no: speech}
  - ue: {state: has no permission}
