# A radio on the sidelink through a USRP B200 or B210 on this machine. The radio
# starts sidelink-modem and restarts it if it fails. This has not met hardware.
#
# As it stands the file is refused: fill in the frequency. Band 14 is licensed,
# so transmit only with a licence, or into cables and attenuators.

user: sip:alice@example.org

radio:
  type: pc5
  address: 10.0.0.11 # exists only on the sidelink; its low 24 bits are the layer-2 ID

groups:
  - id: sip:fire@example.org
    address: 239.255.0.1
    key_file: fire.key
    # pgk_file: fire-pgk.key # from `sidelink-gw keys pgk`: also hides the signalling

audio:
  input: speech.wav
  output: heard.wav

pc5:
  # These three must be the same on all radios, as must the pools that follow from them.
  bandwidth: 25 # PRBs: 5 MHz
  period: 40ms
  sync_offsets: 38,39
  mcs: 7 # a lower one reaches further and takes more PRBs
  # capture: pc5.pcapng # MAC frames, for Wireshark
  device:
    driver: uhd
    args: type=b200 # add ,serial=... to choose among several
    # frequency: 793MHz # the centre of band 14's uplink
    transmit: false # the radio only listens
    tx_gain: 0 # dB; raise it in small steps
    rx_gain: 40
    clock_source: internal # or external, gpsdo
    time_source: internal # or gpsdo, with that clock source
    send_delay: 0us # measure it with `sidelink-modem calibrate`
