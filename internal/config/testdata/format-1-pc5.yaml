# The sidelink's keys in the first settings format, with values that differ from the defaults.
# Users keep such files: never edit this one, add another.
user: sip:bob@example.org
radio:
  type: pc5
  address: 10.0.0.12
groups:
  - id: sip:fire@example.org
    address: 239.255.0.1
    key_file: fire.key
    l2_id: 0xabcdef
    pgk_file: fire-pgk.key
pc5:
  bandwidth: 50
  period: 80ms
  offset: 5
  control:
    subframes: 0-3,8
    prbs: 0-4,45-49
  data:
    offset: 10
    subframes: 0-31
    prbs: 5-44
  sync_offsets: 20,21
  mcs: 4
  max_mcs: 16
  l2_id: 0x123456
  peer_l2_ids:
    10.0.0.11: 4097
  position: 250,-40.5
  capture: pc5.pcapng
  modem:
    address: tcp:127.0.0.1:7355
    command: bin/modem
    secret_file: modem.secret
  device:
    driver: uhd
    args: type=b200,serial=31A
    frequency: 792.5MHz
    transmit: true
    tx_gain: 50.5
    rx_gain: 30
    clock_source: gpsdo
    time_source: gpsdo
    send_delay: 12.5us
