title: Emergency and imminent peril are permitted separately
radios:
  alice: {allow: {emergency: false}}
  bob: {group: {allow_imminent_peril: false}}
steps:
  - bob: {do: call, type: imminent-peril}
  - bob: {reports: not_permitted, with: {call_type: imminent peril}}
  - alice, bob: {state: [S3, T2]}
  - alice: {do: upgrade, type: imminent-peril}
  - alice, bob: {state: T3}
  - alice: {do: upgrade, refused: not permitted}
  - bob: upgrade
  - alice, bob: {state: T1}
