# Two lab servers from one file. north controls the group; south is the
# participating function of the gateway, which registers there.
#   sidelink-gw hil server --config configs/lab-server-pair.yaml --name north
#   sidelink-gw hil server --config configs/lab-server-pair.yaml --name south
version: 1

servers:
  - {name: north, listen: "127.0.0.1:5060"}
  - {name: south, listen: "127.0.0.1:5070"}

users:
  - {id: "sip:dispatcher@example.org", password: dispatcher-lab, priority: 15, server: north}
  - {id: "sip:gateway@example.org", password: gateway-lab, server: south}

groups:
  - id: sip:dispatch@example.org
    server: north
    members: ["sip:dispatcher@example.org", "sip:gateway@example.org"]
