title: With hide_reason every rejection says "failed" (reason 4)
settings: {security: {media: none}}
radios:
  ue: {calls: {hide_reason: true, max_private_calls: 1}}
  alice: {}
testers: [ss]
steps:
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {commencement: manual}}
  - ue: {sends: PRIVATE CALL RINGING}
  - ue: reject
  - ue: {sends: PRIVATE CALL REJECT, with: {reason: failed}}

  # The radio's own user still learns the true reason.
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {sdp: "v=0"}}
  - ue: {sends: PRIVATE CALL REJECT, with: {reason: failed}}
  - ue: {reports: call_refused, with: {cause: media failure}}

  - alice: {do: private, user: ue}
  - ue: {state: P4, on: alice}
  - ss: {send: PRIVATE CALL SETUP REQUEST}
  - ue: {sends: PRIVATE CALL REJECT, with: {reason: failed}}
  - ue: {reports: call_refused, with: {cause: busy}}
