# A sample of the format. These keys are public: never use them.
[
  {gmk: "00112233445566778899001122334455", gmk_id: "0123e567", rand: "000102030405060708090a0b0c0d0e0f"},
  {gmk: "ff000000000000000000000000000000", gmk_id: "ffffffff", rand: "000102030405060708090a0b0c0d0e0f10"},
]
