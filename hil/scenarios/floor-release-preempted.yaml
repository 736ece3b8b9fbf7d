title: A pre-empted talker that never hears its successor stops granting
based_on: NIST psc-ns3 floor test, release by a pre-empted arbitrator
mcptt_only: it tests floor control
settings: {group: {queueing: false}}
radios:
  alice: {}
  bob: {floor: {priority: 7}}
  carol: {}
steps:
  - alice: press
  - bob, carol: {hears: alice}
  - link: {lose: speech, from: bob, to: alice}
  - link: {lose: Floor Release, from: bob, to: alice}
  - bob: press
  - alice: {sends: Floor Granted, with: {user_id: bob}}
  - bob: {state: has permission}
  # alice still arbitrates, and bob does already.
  - carol: press
  - alice, bob: {sends: Floor Deny, with: {user_id: carol, cause: 1}}
  - carol: {state: has no permission}
  - alice: {sends: Floor Granted, with: {user_id: bob}, times: 3, every: T205}
  - alice: {state: silence, after: T205}
  - alice: {silent: 500ms, except: GROUP CALL ANNOUNCEMENT}
  - carol: {hears: bob}
  - bob: release
  - bob: {sends: Floor Release}
  - bob, carol: {state: silence}
