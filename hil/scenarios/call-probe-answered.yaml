title: A member answers a probe within 1/12 s and once, however often it is repeated
exact_timing: a probe and the announcement behind it must both arrive within the random wait for the answer, which can be 0
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL PROBE}
  - ue: {silent: 1s}
  - ss: {send: GROUP CALL ANNOUNCEMENT, as: call}
  - ue: {state: S3}
  - ss: {send: GROUP CALL PROBE}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $call, originator: ss, probe_response: true}, within: 85ms}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {probe_response: false}, after: 0.666*TFG2, within: 1.334*TFG2}

  # The three messages arrive together. Only an answer to the probe makes ours needless.
  - ss: {send: GROUP CALL PROBE}
  - ss: {send: GROUP CALL PROBE}
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {probe_response: true}, within: 85ms}
  - ue: {silent: 1s}
  - ss: {send: GROUP CALL PROBE}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {probe_response: true}}
  - ue: {silent: 0.666*TFG2}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {probe_response: false}, within: 0.668*TFG2}

  # A merge does not leave the prober without an answer.
  - ss: {send: GROUP CALL PROBE}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1}}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: 1, probe_response: true}, within: 85ms}
  - ue: hangup
  - ss: {send: GROUP CALL PROBE}
  - ue: {silent: 1s}
