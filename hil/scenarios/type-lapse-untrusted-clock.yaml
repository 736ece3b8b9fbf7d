title: With an untrusted clock an emergency lasts TFG13 from joining
settings: {timers: {tfg13: 20s, tfg14: 30s}}
radios: [unset, stepped, right]
testers: [ss]
steps:
  - unset: {clock: 1970}
  - stepped: {clock: 5s}
  - wait: 2s
  - link: {cut: unset, from: [stepped, right]}
  - link: {cut: stepped, from: right}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1000, call_type: emergency, start_time: now-8, last_change_time: now-8}}
  - unset, stepped, right: {state: [S3, T1]}
  - right: {state: T2, after: TFG13-8s}
  - unset, stepped: {state: T2, after: 8s}
  # Together again, they agree that it is over.
  - link: heal
  - unset, stepped, right: {reports_no: call_type_changed, for: 3*TFG2}
