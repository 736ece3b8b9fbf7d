user: sip:alice@example.org
radio: {address: 127.0.0.11}
groups:
  - {id: sip:fire@example.org, address: 239.255.0.1}
security: {media: none}
audio: {input: "alsa:Device", output: "alsa:Device"}
board:
  emergency: {line: GPIO27, active: high, bias: none, hold: 2s, cancel_hold: 0s}
  selector:
    lines: GPIO5, GPIO6
    mode: binary
    active: high
    bias: down
  debounce: 20ms
  transmit_led: {line: GPIO22}
  receive_led: {line: GPIO23}
  fault_led: {line: GPIO24, active: low}

  amplifier: {line: "pinctrl-rp1:25"}
  mute: {line: GPIO16}
legacy:
  key: {line: GPIO12, active: low}
  squelch: {line: GPIO13, bias: up}
  lead: 400ms
  hang: 1s
  guard: 2s
  squelch_hang: 100ms
  key_limit: 3m
