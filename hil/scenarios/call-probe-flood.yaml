title: Probes that keep coming do not put the answer off
radios:
  alice: {}
  bob: {timers: {TFG1: 2s, TFG3: 1ms}}
steps:
  - link: {deaf: bob}
  - alice: call
  - alice: {state: S3}
  - bob: call
  # The delay is drawn afresh for each answer, so one would prove little.
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {probe_response: true}, within: 85ms}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {probe_response: true}, within: 85ms}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {probe_response: true}, within: 85ms}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {probe_response: true}, within: 85ms}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {probe_response: true}, within: 85ms}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {probe_response: true}, within: 85ms}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {probe_response: true}, within: 85ms}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {probe_response: true}, within: 85ms}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {probe_response: true}, within: 85ms}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {probe_response: true}, within: 85ms}
