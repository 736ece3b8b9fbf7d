# The first format of a PGK file. This key is public; never use it.
kind: pgk
version: 1
pgk_id: 33
pgk: 000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f
checksum: 2ccbcc7140e006b9
