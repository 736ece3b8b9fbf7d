title: Five members together announce their call no more often than one would
exact_timing: one announcement holds back the others only if it arrives before their timers expire
radios: [alice, bob, carol, dave, erin, monitor]
steps:
  - alice: call
  - alice, bob, carol, dave, erin, monitor: {state: S3}
  - monitor: hangup
  - monitor: {reports: received, after: 0.666*TFG2, within: 1.334*TFG2}
  - monitor: {reports: received, after: 0.666*TFG2, within: 1.334*TFG2}
  - monitor: {reports: received, after: 0.666*TFG2, within: 1.334*TFG2}
  - monitor: {reports: received, after: 0.666*TFG2, within: 1.334*TFG2}
