# Alert rules for a fleet of radios. The thresholds are starting points.
groups:
  - name: sidelink
    rules:
      - alert: UserInEmergency
        expr: sidelink_alerts > 0
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} lists an emergency alert"}
      - alert: RadioUnreachable
        expr: up{job="sidelink"} == 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} cannot be scraped; it may still be on the air"}
      - alert: RadioCannotTalk
        expr: sidelink_link_up == 0 or sidelink_microphone_fault == 1 or sidelink_groups_without_key > 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} has no link, microphone or key; see its /healthz"}
      - alert: SidelinkFailing
        expr: sidelink_modem_state{state=~"data_failing|one_way"} == 1 or increase(sidelink_modem_restarts_total[10m]) > 2
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} has a failing sidelink or modem; see ctl status"}
      - alert: SlowAccess
        expr: histogram_quantile(0.95, rate(sidelink_access_time_seconds_bucket[15m])) > 0.3
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Over 5 % of the presses on {{ $labels.instance }} wait more than 300 ms"}
      - alert: SpeechLost
        expr: >
          rate(sidelink_speech_frames_total{outcome="concealed"}[10m])
          > ignoring(outcome) 0.1 * rate(sidelink_speech_frames_total{outcome="played"}[10m])
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} conceals about a tenth of the speech or more"}
      - alert: PacketsRefused
        expr: increase(sidelink_authentication_failures_total[5m]) > 10 or increase(sidelink_dropped_datagrams_total{cause="unknown_key"}[5m]) > 50
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} hears forged packets, or a radio with other keys"}
      - alert: KeyExpiresSoon
        expr: sidelink_key_expiry_timestamp_seconds - time() < 3 * 86400
        labels: {severity: info}
        annotations: {summary: "The key of {{ $labels.group }} on {{ $labels.instance }} expires within 3 days; see that the next is there"}
      - alert: ClockNotTrusted
        expr: sidelink_clock_trusted == 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "The clock of {{ $labels.instance }} is unset or keeps stepping"}
