# Two Raspberry Pis that run sidelink-gw, and this machine as the tester, on one
# Ethernet switch. This has not met hardware.
#
#   sidelink-gw init field --radios 3 --network 192.168.50.0/24
#
# Copy field/alice and field/bob to the Pis, and add the settings below to each
# radio.yaml. This machine takes carol's address and keys. Reach the APIs by SSH:
#
#   ssh -N -L 18080:127.0.0.1:8080 192.168.50.11 &
#   ssh -N -L 18081:127.0.0.1:8081 192.168.50.12 &
#
# For the cases with one radio, stop bob and add `--radios alice`.

version: 1
title: Two Raspberry Pis
tolerance: 30ms

groups:
  - id: sip:fire@example.org
    address: 239.255.0.1
    key_file: field/carol/fire.key

radios:
  alice:
    kind: remote
    api: 127.0.0.1:18080
    # token_file: alice.token # a copy of its api.token_file, if it has one
    # cert_file: alice.pem # a copy of its certificate, with api.tls
    address: 192.168.50.11
    # Without these two cables, the steps that listen are skipped.
    speak: plughw:1,0 # this machine's output, to alice's microphone input
    listen: plughw:1,0 # alice's speaker output, to this machine's input
  bob:
    kind: remote
    api: 127.0.0.1:18081
    address: 192.168.50.12
    speak: plughw:2,0
    listen: plughw:2,0

testers:
  ss:
    user: sip:carol@example.org
    address: 192.168.50.13
    key_file: field/carol/user.key

# What the Pis run with, where that is not the default. The rig cannot change it.
settings:
  calls: {probe_at_start: false}
  timers: {tfg4: 4s, tfg5: 3s, tfb1: 20s, tfp2: 4s, tfe1: 6s, tfe2: 2s}

# A script of yours that takes `cut FROM TO` and `heal`, for example with nft on the Pis.
# partition_command: [./partition.sh]
