title: A radio that leaves the call releases the floor that it holds or awaits
mcptt_only: it tests floor control
radios: [ue]
testers: [ss]
steps:
  - ue: press
  - ss: {hears: ue}
  - ue: hangup
  - ue: {sends: Floor Release}
  - ue: {state: start-stop}
  - ue: {sends_no: speech}
  - ue: release

  - ue: call
  - ue: {state: silence}
  - ue: press
  - ue: {state: pending request}
  - ue: hangup
  - ue: {sends: Floor Release}
  - ue: {state: start-stop}
  - ue: {sends_no: Floor Taken}
  - ue: release

  - ue: call
  - ue: press
  - ss: {send: Floor Queue Position Info}
  - ue: {state: queued}
  - ue: hangup
  - ue: {sends: Floor Release}
  - ue: {state: start-stop}
  - ue: {sends_no: Floor Request, for: T203 + 1s}
