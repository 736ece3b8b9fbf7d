user: sip:alice@example.org
radio:
  address: 127.0.0.11
groups:
  - id: sip:fire@example.org
    address: 239.255.0.1
    video_port: 50000
    video_arbitration: self
    video_limit: 3
security:
  media: none
video:
  enabled: true
  input: ""
  loop: true
  camera: v4l2:/dev/video2
  width: 320
  height: 240
  fps: 10
  bitrate: 200
  output: seen.h264
  max_size: 20MB
  player: sh -c 'cat > /dev/null'
  payload_type: 100
  max_duration: 1m
  allow_remote:
    - sip:bob@example.org
    - sip:carol@example.org
  private_port: 52000
