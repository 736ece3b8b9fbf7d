title: A grant is repeated until media comes, and a repeated hand-over is answered again
service: mcvideo
settings: {floor: {yield: false}}
radios: [ue]
testers: [ss]
steps:
  - ue: press
  - ss: {sees: ue}
  - ss: {send: Transmission Request}
  - ue: {sends: Transmission Granted, with: {user_id: ss}, times: 4, every: T205}
  - ue: {sends_no: Transmission Granted, for: 3*T205}
  - ss: {send: Transmission Release}
  - ss: {send: Transmission Request}
  - ss: {speak: 1s}
  - ue: {sends: Transmission Granted, with: {user_id: ss}}
  - wait: T205 + 10ms
  - ue: {sends_no: Transmission Granted, for: 3*T205}
  - ss: {send: Transmission Arbitration Release}
  - ue: {sends: Transmission Arbitration Taken, with: {granted_party: ue}, within: 20ms}
  - ue: {state: transmission arbitration}
