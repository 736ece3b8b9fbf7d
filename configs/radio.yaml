# One radio, with the settings most often changed. Only user, radio.address and
# groups are essential. Relative paths start at this file's folder.
#
# `sidelink-gw init` writes such a file together with the key and speech files
# that it names. docs/settings.md describes every key.

user: sip:alice@example.org

radio:
  type: multicast # for the sidelink, see the pc5-*.yaml files
  # This radio's own address; it also picks the interface. A loopback address
  # keeps everything on this machine.
  address: 127.0.0.11

# The radio listens to all its groups. Every member needs the same id, address
# and key file.
groups:
  - id: sip:fire@example.org
    address: 239.255.0.1
    key_file: fire.key # secret: gmk, gmk_id and rand in hex
    queueing: true # a press during another's turn waits instead of being denied

security:
  media: required # "none" sends and accepts clear voice, and needs no key_file
  key_file: user.key # secret: this user's keys for private calls
  max_clock_skew: 10m # between the clocks of caller and callee

audio:
  input: speech.wav # played from its start at each press; or a sound card, as alsa:Headset
  output: heard.wav # what this radio hears
  codec: amr-wb # or l16, for bit-exact lab work
  bitrate: 12.65 # kbit/s

floor:
  priority: 0 # a higher priority pre-empts the talker

timers:
  t201: 40ms # between Floor Requests; raise it on a slow link
  t206: 27s # talk time until the warning
counters:
  c201: 3 # unanswered Floor Requests before the radio takes the floor

api:
  listen: 127.0.0.1:8080 # loopback only, or off

state_dir: state # never share it between radios

# capture: capture.pcapng
