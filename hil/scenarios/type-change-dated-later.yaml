title: A change is dated a second after the last, if the clock is not yet past that
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {last_change_time: 4000000000}}
  - ue: {state: [S3, T2]}
  - ue: upgrade
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency, last_change_time: 4000000001}}
  - ue: downgrade
  - ue: {sends: GROUP CALL EMERGENCY END, with: {last_change_time: 4000000002}}
