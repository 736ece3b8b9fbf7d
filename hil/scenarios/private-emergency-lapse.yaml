title: The emergency of a private call lapses at both ends without a message
based_on: NIST ns-3 test of private call type control, downgrade 3
settings: {security: {media: none}, timers: {tfp8: 5s}}
radios: [alice, bob]
steps:
  - alice: {do: private, user: bob}
  - alice, bob: {state: [P4, Q1]}
  - wait: 1s
  - alice: upgrade
  - alice: {sends: PRIVATE CALL ACCEPT ACK}
  - alice, bob: {reports: call_type_changed, with: {call_type: private}, after: TFP8-50ms, within: TFP8}
  - alice, bob: {sends_no: PRIVATE CALL EMERGENCY CANCEL}
  - alice, bob: {state: [P4, Q1]}
  - bob: press
  - bob: {sends: Floor Request, with: {indicator: normal}}
  - alice: {hears: bob}
