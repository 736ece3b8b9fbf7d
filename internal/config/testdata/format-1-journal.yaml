user: sip:alice@example.org
radio:
  address: 127.0.0.11
groups:
  - id: sip:fire@example.org
    address: 239.255.0.1
    key_file: fire.key
journal:
  dir: kept
  max_size: 1.5GB
  capture: true
  speech: true
  transitions: true
gpsd:
  address: gps.example.org
  max_age: 30s
