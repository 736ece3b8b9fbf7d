# A lab MCPTT server on loopback; docs/lab-server.md explains every key.
#   sidelink-gw hil server --config configs/lab-server.yaml
version: 1

servers:
  - name: lab
    listen: 127.0.0.1:5060       # UDP and TCP
    # tls: {port: 5061, certificate: lab.crt, key: lab.key}

# Choose other passwords before listening beyond loopback.
users:
  - {id: "sip:dispatcher@example.org", password: dispatcher-lab, priority: 15}
  - {id: "sip:gateway@example.org", password: gateway-lab}
  - {id: "sip:dave@example.org", password: dave-lab, priority: 5}

groups:
  - id: sip:dispatch@example.org
    type: prearranged            # a call invites every affiliated member
    members: ["sip:dispatcher@example.org", "sip:gateway@example.org", "sip:dave@example.org"]
    unaffiliated: []             # edit, then send SIGHUP
    # key_file: dispatch.key     # protects floor control; give the clients the same file
  - id: sip:chat@example.org
    type: chat                   # members join by themselves
    members: ["sip:dispatcher@example.org", "sip:gateway@example.org", "sip:dave@example.org"]

timers:
  t2: 30s                        # the longest turn
  t4: 30s                        # silence that ends a prearranged call

preemptive_priority: 10
send_call_type: true             # false for a client that cannot skip field 7 of Connect
