title: Two talkers of equal priority meet, and one stops within 100 ms
mcptt_only: it tests floor control
settings: {floor: {priority: 3}}
radios: [alice, bob, carol]
steps:
  - alice: call
  - alice, bob, carol: {state: silence}
  - link: {cut: alice}
  - alice, bob: press
  - carol: {hears: bob}
  - alice, bob: {state: has permission}
  - link: heal
  - wait: 100ms
  # Their random SSRCs decide which. If both still talked, one would now be outranked and stop.
  - alice: {do: priority, priority: 9}
  - alice, bob: {reports_no: floor_lost}
  - alice, bob: {sends_no: Floor Taken, for: 100ms}
  - wait: 100ms
  - carol: {hears: anybody, for: 1s}
