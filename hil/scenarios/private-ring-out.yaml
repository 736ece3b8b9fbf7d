title: A manual call that nobody answers fails, with reason 4 or by the caller's own timer
settings: {security: {media: none}}
radios: [alice, bob]
steps:
  - alice: {do: private, user: bob, manual: true}
  - bob: {sends: PRIVATE CALL RINGING}
  - bob: {sends: PRIVATE CALL REJECT, with: {reason: failed}, after: TFP2}
  - bob: {reports: call_missed, with: {user: alice}}
  - alice: {reports: call_rejected, with: {cause: failed}}
  - alice, bob: {state: P0, within: 1.1*TFP7}

  - link: {cut: bob}
  - alice: {do: private, user: bob, manual: true}
  - alice: {sends: PRIVATE CALL SETUP REQUEST, times: 3, every: TFP1}
  - alice: {reports: call_unanswered, after: TFP1+TFP2}
  - alice: {state: P1}
  - alice: {state: P0, after: TFP7}
