title: A lost ACCEPT ACK is made up for by a repeat, by speech, or by an upgrade
settings: {security: {media: none}}
radios: [alice, bob]
steps:
  - link: {lose: PRIVATE CALL ACCEPT ACK, count: 1}
  - alice: {do: private, user: bob}
  - alice: {sends: PRIVATE CALL ACCEPT ACK, times: 2, every: TFP4, prompted: true}
  - alice, bob: {state: [P4, Q1]}
  - alice: hangup
  - alice, bob: {state: P1}

  - link: {lose: PRIVATE CALL ACCEPT ACK}
  - alice: {do: press, user: bob}
  - bob: {state: [P4, Q1], within: 3*TFP4}
  - bob: {hears: alice, for: 1s}
  - alice: release
  - alice: hangup
  - alice, bob: {state: P1}

  - alice: {do: private, user: bob}
  - alice: {state: P4}
  - alice: upgrade
  - bob: {reports: call_type_changed, with: {call_type: emergency private}}
  - alice, bob: {reports_no: call_ended}
  - alice, bob: {state: [P4, Q2]}
