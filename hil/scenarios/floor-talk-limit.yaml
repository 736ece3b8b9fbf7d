title: A talker is warned at T206 and cut off at T207, with and without a queue
mcptt_only: it tests floor control
settings: {timers: {t206: 2s, t207: 1s}}
radios: [alice, bob]
steps:
  - alice: press
  - alice: {reports: floor_granted}
  - alice: {reports: floor_warning, after: T206}
  - alice: {sends: Floor Release, after: T207}
  - alice: {reports: floor_lost, with: {cause: talk limit}}
  - alice, bob: {state: silence, within: 20ms}
  # The button is still down.
  - alice: {silent: 1s, except: GROUP CALL ANNOUNCEMENT}
  - alice: release

  - alice: press
  - bob: {hears: alice}
  - bob: press
  - alice: {reports: floor_warning, within: T206}
  - alice: {sends: Floor Granted, with: {user_id: bob}, after: T207}
  - alice: {reports: floor_lost, with: {cause: talk limit}}
  - alice: {silent: 500ms, except: GROUP CALL ANNOUNCEMENT}
  - alice: {hears: bob}
  - alice: {state: has no permission}
