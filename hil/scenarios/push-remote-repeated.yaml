title: A repeated request gets the last reply and starts no second call, and a failed call is reported with its reason
service: mcvideo
settings: {security: {media: none}, timers: {tfp1: 1s}}
radios:
  ue: {video: {allow_remote: [ss]}}
testers: [ss, other]
steps:
  - ss: {send: PRIVATE REMOTE VIDEO PUSH REQUEST, with: {recipient_user: other}, as: request}
  - ue: {sends: VIDEO PUSH TRYING RESPONSE, with: {call_id: $request}}
  - ue: {sends: PRIVATE CALL SETUP REQUEST, with: {callee: other}}
  - ue: {state: pushing}
  - ss: {send: PRIVATE REMOTE VIDEO PUSH REQUEST, with: {recipient_user: other, call_id: $request}}
  - ue: {sends: VIDEO PUSH TRYING RESPONSE, with: {call_id: $request}}
  - ue: {sends_no: PRIVATE CALL SETUP REQUEST, for: 200ms}
  - other: {send: PRIVATE CALL REJECT, with: {reason: busy}}
  - ue: {sends: NOTIFY VIDEO PUSH, with: {call_id: $request, result: failure, reason: busy}}
  - ss: {send: PRIVATE REMOTE VIDEO PUSH REQUEST, with: {recipient_user: other, call_id: $request}}
  - ue: {sends: NOTIFY VIDEO PUSH, with: {call_id: $request, result: failure, reason: busy}}
  - ue: {state: idle, after: TFP7}
  - ue: {silent: 1s}

  # The recipient does not answer.
  - ss: {send: PRIVATE REMOTE VIDEO PUSH REQUEST, with: {recipient_user: other}, as: again}
  - ue: {sends: PRIVATE CALL SETUP REQUEST, times: 3, every: TFP1}
  - ue: {sends: NOTIFY VIDEO PUSH, with: {call_id: $again, result: failure, reason: failed}, after: TFP1}
