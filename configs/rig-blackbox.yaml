# Any vendor's radio, wired to a Raspberry Pi that runs the rig, with one of our
# gateways and the tester on the same network. This has not met hardware.
#
#   Pi                                             The radio's accessory socket
#   GPIO17 (pin 11) --[330R]--> optocoupler -----> PTT to ground
#   USB card, out ---[1:1 transformer, 40 dB]----> microphone
#   USB card, in <---[1:1 transformer, 20 dB]----- speaker
#
# The transformers keep a bridged speaker output off ground. A 10k pull-down on
# GPIO17 keeps the radio unkeyed while the Pi boots. Give eth0 both of the Pi's
# addresses below, and the radio the same group and group key.

version: 1
title: A black-box radio
tolerance: 100ms

groups:
  - id: sip:fire@example.org
    address: 239.255.0.1
    key_file: fire.key

radios:
  dut:
    kind: blackbox
    user: sip:dut@example.org
    address: 192.168.50.20 # by which the tester knows its messages
    key: {line: GPIO17, active: high}
    speak: {card: "alsa:Device", gain: -6dB}
    listen: {card: "alsa:Device"}
    # round_trip: 104ms # the cards' own delay, which `hil measure` calibrates
    # What cannot be wired. An action without a prompt is skipped.
    prompts:
      idle: leave every call and cancel any alert
      hangup: leave the call
      accept: accept the call
      reject: reject the call
      alert: hold the emergency button
      cancel-alert: cancel the emergency alert
      restart: switch the radio off and on again
  reference:
    kind: started
    address: 192.168.50.11

testers:
  ss:
    address: 192.168.50.12

settings:
  audio: {codec: amr-wb} # scenarios otherwise use L16
