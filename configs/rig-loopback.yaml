# A rig without hardware: real `run` processes with fresh keys, and the tester, on loopback.
#
#   sidelink-gw hil run --rig configs/rig-loopback.yaml --jobs 6 'ts36579-7.*'
#
# The rig starts more radios, and testers, when a scenario needs them.

version: 1
title: Loopback
bearer: multicast # pc5: the sidelink's layer 2 on the simulated air
tolerance: 30ms # keep it below the shortest timer; on a busy machine raise both

radios:
  alice: {kind: started}
  bob: {kind: started}

# For every station, unless a scenario sets the key itself.
settings:
  # Shorter than the defaults of TS 24.379, so that a case takes seconds and not minutes.
  timers:
    tfg4: 4s
    tfg5: 3s
    tfb1: 20s
    tfp2: 4s
    tfe1: 6s
    tfe2: 2s
