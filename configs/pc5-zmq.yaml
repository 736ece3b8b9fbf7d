# One of two radios on this machine, joined by srsRAN's ZeroMQ driver: real
# waveforms and no hardware. It runs slower than real time, and so does the speech.
#
# For the second radio swap the two ports, and give it its own folder, user,
# address and api.listen.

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
  bandwidth: 25
  device:
    driver: zmq
    args: tx_port=tcp://127.0.0.1:2000,rx_port=tcp://127.0.0.1:2001

api:
  listen: 127.0.0.1:8080
