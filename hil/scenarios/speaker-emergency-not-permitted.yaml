title: A press for an emergency that is not permitted is reported, and still heard
radios: {alice: {}, bob: {allow: {emergency: false}}}
steps:
  - alice: call
  - wait: 1s
  - bob: {do: press, type: emergency}
  - bob: {reports: not_permitted}
  - alice: {hears: bob}
