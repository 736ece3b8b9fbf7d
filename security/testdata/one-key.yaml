# A sample of the format. This key is public: never use it.
gmk: "00112233445566778899001122334455"
gmk_id: "0123e567"
rand: "000102030405060708090a0b0c0d0e0f"
