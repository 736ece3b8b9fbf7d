title: An upgrade never lowers the type, and a change to the present type sends nothing
radios: [alice, bob]
steps:
  - alice: call
  - alice, bob: {state: [S3, T2]}
  - alice: downgrade
  - alice: {silent: 500ms}
  - alice: {do: upgrade, type: imminent-peril}
  - alice, bob: {state: T3}
  - bob: {do: upgrade, type: imminent-peril}
  - bob: {do: call, type: imminent-peril}
  - bob: {silent: 500ms}
  - bob: {state: T3}
  - bob: upgrade
  - alice, bob: {state: T1}
  - alice: upgrade
  - alice: {silent: 500ms}
  - alice: {do: upgrade, type: imminent-peril, refused: cannot be upgraded}
  - alice: {silent: 500ms}
  - alice, bob: {state: T1}
