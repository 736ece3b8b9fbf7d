title: A radio that leaves the call with no claim on the floor goes quietly
mcptt_only: it tests floor control
radios: [ue]
testers: [ss]
steps:
  - ue: press
  - ss: {hears: ue}
  - ss: {send: Floor Request, with: {priority: 1}}
  - ue: {state: pending granted}
  - ue: hangup
  - ue: {silent: 1s}
  - ue: {state: start-stop}
  - ue: release

  - ue: call
  - ue: {state: silence}
  - ue: hangup
  - ue: {silent: 1s}
  - ue: {state: start-stop}

  - ue: call
  - ss: {speak: 2s}
  - ue: {hears: ss}
  - ue: hangup
  - ue: {silent: 200ms}
  - ue: {state: start-stop}
  - wait: 100ms
  - ue: {hears_no: ss}
