# Two USRP B200s on this machine, joined by cables: one is a gateway's, the other
# the tester's. This has not met hardware.
#
#   A TX/RX --[ 30 dB or more ]--> B RX2
#   B TX/RX --[ 30 dB or more ]--> A RX2
#
# Never cable them without the attenuators. Fill in the serial numbers and the
# frequency, and set transmit once the cables are on: band 14 is licensed. Until
# then every scenario ends in a rig error.
#
# For scenarios between two gateways, move the second device to `radios`, with `kind: started`.

version: 1
title: Two cabled USRPs
bearer: pc5
tolerance: 30ms

radios:
  ue:
    kind: started
    settings:
      pc5: {device: {args: "type=b200,serial=AAAAAAA"}}

testers:
  ss:
    settings:
      pc5: {device: {args: "type=b200,serial=BBBBBBB"}}

settings:
  pc5:
    bandwidth: 25
    device:
      driver: uhd
      # frequency: 793MHz
      transmit: false
      tx_gain: 40
      rx_gain: 40
  timers: {tfg4: 4s, tfg5: 3s, tfb1: 20s, tfp2: 4s, tfe1: 6s, tfe2: 2s}
