title: A user's permissions limit the types that the user sets, never those received
radios:
  alice: {allow: {cancel: false}}
  bob: {allow: {emergency: false, imminent_peril: false, cancel: false}}
steps:
  # Asking for a forbidden type gives a basic call, so that the user is still heard.
  - bob: {do: press, type: emergency}
  - bob: {reports: not_permitted, with: {call_type: emergency}}
  - bob: {sends: GROUP CALL ANNOUNCEMENT, with: {group: fire, call_type: basic}}
  - alice: {hears: bob}
  - bob: release
  - bob: {sends: Floor Release}
  - bob: {do: upgrade, refused: not permitted for this user}
  - bob: {do: upgrade, type: imminent-peril, refused: not permitted for this user}
  - bob: {silent: 1s}
  - alice, bob: {state: T2}

  # What others raise is followed, and cannot be ended.
  - alice: {do: upgrade, type: imminent-peril}
  - bob: {state: T3}
  - bob: {do: downgrade, refused: not permitted for this user}
  - alice: upgrade
  - bob: {state: T1}
  - bob: {do: downgrade, refused: not permitted for this user}
  - bob: {silent: 1s}
  - alice, bob: {state: T1}
  # A user may always end her own.
  - alice: downgrade
  - alice, bob: {state: T2}
