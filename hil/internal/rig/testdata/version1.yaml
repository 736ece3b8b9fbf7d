version: 1
title: Every key of version 1
bearer: multicast
tolerance: 45ms
partition_command: [./partition.sh, --quiet]
settings:
  timers: {tfg5: 3s}
  group: {queueing: false}
groups:
  - id: sip:fire@example.org
    address: 239.255.0.1
    key_file: fire.key
    pgk_file: /keys/fire-pgk.key
radios:
  alice:
    kind: started
    user: sip:unit1@example.org
    address: 127.0.0.11
    key_file: alice.key
    settings: {floor: {priority: 7}}
  bob:
    kind: remote
    api: 127.0.0.1:18080
    token_file: bob.token
    cert_file: bob.pem
    address: 127.0.0.12
    listen: plughw:1,0
    settings: {timers: {t201: 60ms}}
  carol:
    kind: blackbox
    user: sip:dut@example.org
    address: 127.0.0.13
    key: {line: GPIO17, active: low}
    speak: {card: "alsa:Device", rate: 44100, gain: -6dB}
    round_trip: 12ms
    prompts: {alert: hold the red button}
testers:
  ss: {address: 127.0.0.14}
