user: sip:alice@example.org
radio:
  address: 127.0.0.11
groups:
  - id: sip:fire@example.org
    address: 239.255.0.1
    key_file: fire.key
api:
  listen: 192.0.2.1:8443
  token_file: api.token
  tls: true
  cert_file: api.crt
  key_file: api.key
  hosts: Radio1.example.org, radio1
