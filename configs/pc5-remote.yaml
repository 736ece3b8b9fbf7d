# A radio whose modem and USRP are on a second host. This has not met hardware.
# Make a secret, copy it to that host over a safe path, and start the modem there:
#
#   (umask 077; openssl rand -hex 32 > modem.secret)
#   sidelink-modem serve --listen tcp:192.0.2.20:7355 --secret-file modem.secret
#
# Join the hosts by cable: each block must reach the modem within a few milliseconds.
# As it stands the file is refused: fill in the frequency.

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
  modem:
    address: tcp:192.0.2.20:7355
    secret_file: modem.secret
  # The radio tells the modem all of this when it connects.
  device:
    driver: uhd
    args: type=b200
    # frequency: 793MHz
    transmit: false # band 14 is licensed: true only with a licence, or on cables
