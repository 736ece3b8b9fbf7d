title: In a private call the peer grants an idle floor
based_on: NIST psc-ns3 floor test, session initialization in a private call
mcptt_only: it tests floor control
settings: {security: {media: none}}
radios: [alice, bob]
steps:
  - alice: {do: press, user: bob}
  - alice: {sends: Floor Granted, with: {user_id: alice}}
  - bob: {hears: alice}
  - bob: {state: has no permission}
  - alice: release
  - alice: {sends: Floor Release}
  - alice, bob: {state: silence}
  - bob: press
  - bob: {sends: Floor Request}
  - alice: {sends: Floor Granted, with: {user_id: bob, duration: 30}, within: T201}
  - bob: {reports: floor_granted, within: T201}
  - alice: {hears: bob}
  - alice: {state: has no permission}
  - bob: {sends_no: Floor Taken}
