title: An offer with no usable media is rejected with reason 1
based_on: NIST ns-3 test of private call control, failure
settings: {security: {media: none}}
radios: [ue]
testers: [ss]
steps:
  # The tester is the caller first, and then the callee.
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {sdp: "v=0"}, as: call}
  - ue: {sends: PRIVATE CALL REJECT, with: {call_id: $call, reason: media failure}}
  - ue: {reports: call_refused, with: {cause: media failure}}
  - ue: {state: P1}
  # A repeat is ignored; another call is answered on its own.
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {call_id: $call, sdp: "v=0"}}
  - ue: {silent: 0.2*TFP7}
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {sdp: "v=0"}, as: next}
  - ue: {sends: PRIVATE CALL REJECT, with: {call_id: $next, reason: media failure}}
  - ue: {state: P0, after: TFP7}

  - ue: {do: private, user: ss}
  - ue: {sends: PRIVATE CALL SETUP REQUEST}
  - ss: {send: PRIVATE CALL REJECT, with: {reason: media failure}}
  - ue: {reports: call_rejected, with: {cause: media failure}}
  - ue: {state: P1}
  - ue: {silent: 1.1*TFP7}
  - ue: {state: P0}
