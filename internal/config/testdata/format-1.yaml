# The first settings format, with values that differ from the defaults.
# Users keep such files: never edit this one, add another.
user: sip:bob@example.org
organization: Fire Brigade
position: 48.2,16.3
peers:
  sip:Alice@example.org: fd00::11
allow:
  emergency: false
  imminent_peril: false
  cancel: false
  broadcast: false
  alert: false
  private: false
  private_emergency: false
radio:
  type: multicast
  address: fd00::12
  interface: eth0
groups:
  - id: sip:fire@example.org
    address: ff15::1
    key_file: fire.key
    audio_port: 50000
    floor_port: 50002
    broadcast_audio_port: 50004
    broadcast_floor_port: 50006
    allow_emergency: false
    allow_imminent_peril: false
    allow_cancel: false
    allow_broadcast: false
    allow_alert: false
    queueing: false
    user_ack: true
    confirm_mode: true
    rejoin: false
    max_priority: 100
security:
  media: required
  key_file: bob.key
  max_clock_skew: 1h
audio:
  input: speech.wav
  output: heard.wav
  codec: l16
  bitrate: 23.85
  octet_align: false
  dtx: true
  frames_per_packet: 2
  payload_type: 101
  silence_level: -45.5
  jitter_min: 30ms
  jitter_max: 1s
floor:
  priority: 7
  queue_size: 4
  yield: false
calls:
  probe_at_start: false
  decimal_iei: true
  max_group_calls: 2
  max_private_calls: 3
  ask_private: true
  hide_reason: true
  private_port: 51000
api:
  listen: off
capture: air.pcapng
state_dir: kept
timers:
  tfg1: 200ms
  t201: 60ms
counters:
  c201: 5
