title: A grant that is not used passes down the queue, and then lapses
mcptt_only: it tests floor control
radios: [ue]
testers: [first, second, third]
steps:
  - ue: press
  - first: {hears: ue}
  - first: {send: Floor Request}
  - second: {send: Floor Request}
  - third: {send: Floor Request}
  - ue: {sends: Floor Queue Position Info, times: 3, every: 0ms}
  - ue: release
  - ue: {sends: Floor Granted, with: {user_id: first}, times: 4, every: T205}
  - ue: {sends: Floor Granted, with: {user_id: second}, after: T205 + T233, times: 4, every: T205}
  - wait: 2*T205
  # The last in the queue leaves it, so T233 finds nobody to turn to.
  - third: {send: Floor Release}
  - ue: {sends: Floor Release, after: T233 - T205}
  - ue: {state: silence, within: 0ms}
