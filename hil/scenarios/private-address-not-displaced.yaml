title: Signalling in a user's name does not displace the address seen in that user's floor messages
settings: {security: {media: none}}
known_peers: false
radios: [alice, bob]
testers: [ss]
steps:
  - bob: press
  - alice: {hears: bob}
  - bob: release
  - ss: {send: GROUP EMERGENCY ALERT, with: {originator: bob}}
  - alice: {reports: alert_raised}
  - alice: {do: private, user: bob}
  - alice, bob: {state: P4}
