title: A remote push with no answer is asked for CFP1 times, and one with no outcome is given up
service: mcvideo
radios: [ue]
testers: [ss]
steps:
  - ue: {do: remote-push, user: ss}
  - ue: {sends: PRIVATE REMOTE VIDEO PUSH REQUEST, with: {recipient_user: ue}, after: 0ms, times: 3, every: TFP1}
  - ue: {reports: push_unanswered, with: {peer: ss}, after: TFP1}
  - ue: {silent: 1s}
  - ue: {do: remote-push, user: ss, group: fire}
  - ue: {sends: GROUP REMOTE VIDEO PUSH REQUEST, after: 0ms, times: 3, every: TFP1}
  - ue: {reports: push_unanswered, with: {peer: ss}, after: TFP1}
  - ue: {silent: 1s}

  - ue: {do: remote-push, user: ss}
  - ue: {sends: PRIVATE REMOTE VIDEO PUSH REQUEST}
  - ss: {send: VIDEO PUSH TRYING RESPONSE}
  - ue: {state: waiting}
  - wait: 100ms
  # The outcome of another request is not that of this one.
  - ss: {send: NOTIFY VIDEO PUSH, with: {call_id: 0}}
  - ue: {silent: TFP2}
  - ue: {state: waiting}
  - ue: {reports: push_unanswered, within: 2*XTFP1 + TFP7}
