title: A call's duration counts from its start time, or from joining if that cannot be believed
settings: {timers: {TFG6: 60s}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {start_time: now-40}}
  - ue: {reports: call_expired, after: TFG6 - 40s}
  - ue: {state: S1, after: TFG5}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {start_time: now+86400}}
  - ue: {reports: call_expired, after: TFG6}
  - ue: {state: S1, after: TFG5}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {start_time: now-86400}}
  - ue: {reports: warning, with: {detail: clock}}
  - ue: {reports: call_expired, after: TFG6}
  - ue: {state: S1, after: TFG5}

  # A merge counts afresh, from the start of the call that won.
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {start_time: now}}
  - wait: 5s
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 2000, start_time: now-40}}
  - ue: {reports: call_expired, after: TFG6 - 40s}
  - ue: {state: S1, after: TFG5}

  - ue: {clock: 5s}
  - ue: {reports: clock_untrusted}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {start_time: now-40}}
  - ue: {reports: call_expired, after: TFG6}
