title: Speech goes on while a tenth of the blocks are lost, and returns after all were
radios: [alice, bob]
steps:
  - alice: press
  - bob: {hears: alice}
  - link: {block_loss: 10%}
  - bob: {hears: alice, for: 3s, within: 5s}
  - link: {block_loss: 100%}
  - wait: 300ms
  - bob: {hears_no: alice}
  - link: {block_loss: 0%}
  - bob: {hears: alice, for: 1s}
  - alice: release
  - bob: {state: silence}
