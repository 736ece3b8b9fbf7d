title: A talker of the lowest rank gives way to one that never yields
mcptt_only: it tests floor control
radios:
  alice: {}
  bob: {floor: {yield: false}}
steps:
  - alice: call
  - alice, bob: {state: silence}
  - link: {cut: alice}
  - alice, bob: press
  - alice, bob: {state: has permission}
  - wait: 200ms
  - link: heal
  - alice: {sends: Floor Taken, within: 40ms, times: 3, every: T201, prompted: true}
  - alice: {sends: Floor Release, after: T201, prompted: true}
  - alice: {reports: floor_lost, with: {cause: second talker}}
  - alice: {state: has no permission}
  - alice: {hears: bob}
  - alice: release

  # Any priority above the lowest talks on.
  - link: {cut: alice}
  - alice: {do: priority, priority: 1}
  - alice: press
  - alice: {state: has permission}
  - link: heal
  - alice: {reports: second_talker}
  - alice, bob: {reports_no: talk_ended}
