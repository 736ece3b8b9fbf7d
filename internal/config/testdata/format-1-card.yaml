user: sip:alice@example.org
radio:
  address: 127.0.0.11
groups:
  - id: sip:fire@example.org
    address: 239.255.0.1
    key_file: fire.key
audio:
  input: alsa:Headset
  output: alsa:Headset
  card_rate: 16000
  output_buffer: 100ms
  input_latency: 150ms
  input_gain: 6
  output_gain: -3.5
  cues: false
  cue_level: -30
