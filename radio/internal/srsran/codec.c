//go:build srsran

#include "codec.h"

#include <stdlib.h>
#include <string.h>

#include <srsran/phy/common/zc_sequence.h>
#include <srsran/srsran.h>

enum {
  MAX_WORD = 48 + 16,            // a V2X MIB-SL and its CRC
  MAX_BLOCK = 75376 / 8 + 3,     // octets at MCS 28 on 100 PRBs, with the CRC
  MAX_K = 6144,                  // bits in a code block
  MAX_CODE = 3 * (MAX_K + 32),   // its turbo code, with tails and dummy bits
  MAX_SOFT = 100 * 12 * 12 * 4,  // coded bits in a subframe
  PASSES = 12,                   // of the turbo decoder; each is half an iteration
  LEVEL = 48,                    // the mean soft bit given to it; much more overflows
};

struct codec {
  srsran_crc_t crc16, crc24a, crc24b;
  srsran_viterbi_t viterbi;
  srsran_tdec_t turbo;
  uint8_t block[MAX_BLOCK], bits[MAX_K], code[MAX_CODE], ring[MAX_CODE];
  _Alignas(64) uint8_t octets[MAX_K / 8];
  _Alignas(64) int16_t soft[MAX_SOFT];
  _Alignas(64) float word[3 * MAX_WORD];
};

// These are only read once made. They are never freed, since that frees tables which all codecs share.
static srsran_convcoder_t convolutional = {.R = 3, .K = 7, .poly = {0x6d, 0x4f, 0x57}, .tail_biting = true};
static srsran_tcod_t turbo;

codec *codec_new(void) {
  if (!turbo.max_long_cb) {
    srsran_tcod_init(&turbo, MAX_K);
    srsran_rm_turbo_gentables();
  }
  codec *c = aligned_alloc(_Alignof(codec), sizeof *c);
  if (!c) return NULL;
  memset(c, 0, sizeof *c);
  if (srsran_crc_init(&c->crc16, SRSRAN_LTE_CRC16, 16) || srsran_crc_init(&c->crc24a, SRSRAN_LTE_CRC24A, 24) ||
      srsran_crc_init(&c->crc24b, SRSRAN_LTE_CRC24B, 24) ||
      srsran_viterbi_init(&c->viterbi, SRSRAN_VITERBI_37, convolutional.poly, MAX_WORD, true) ||
      srsran_tdec_init(&c->turbo, MAX_K)) {
    free(c);
    return NULL;
  }
  srsran_tdec_force_not_sb(&c->turbo);
  return c;
}

void codec_free(codec *c) {
  srsran_viterbi_free(&c->viterbi);
  srsran_tdec_free(&c->turbo);
  free(c);
}

void codec_base_sequence(void *out, int prbs, int group) {
  _Alignas(64) cf_t sequence[24];
  srsran_zc_sequence_generate_lte(group, 0, 0, prbs, sequence);
  memcpy(out, sequence, 12 * prbs * sizeof(cf_t));
}

int codec_block_size(int mcs, int prbs) {
  return srsran_ra_tbs_from_idx(srsran_ra_tbs_idx_from_mcs(mcs, false, true), prbs) / 8;
}

void codec_encode_word(codec *c, uint8_t *coded, int n, uint64_t word, int bits) {
  for (int i = 0; i < bits; i++) c->bits[i] = word >> (bits - 1 - i) & 1;
  srsran_crc_attach(&c->crc16, c->bits, bits);
  srsran_convcoder_encode(&convolutional, c->bits, c->code, bits + 16);
  srsran_rm_conv_tx(c->code, 3 * (bits + 16), coded, n);
}

codec_word codec_decode_word(codec *c, int16_t *soft, int n, int bits) {
  int length = bits + 16;
  srsran_rm_conv_rx_s(soft, n, c->soft, 3 * length);
  for (int i = 0; i < 3 * length; i++) c->word[i] = c->soft[i];
  srsran_viterbi_decode_f(&c->viterbi, c->word, c->bits, length);
  codec_word w = {0};
  for (int i = 0; i < length; i++) w.bits = w.bits << 1 | c->bits[i];
  w.ok = srsran_crc_checksum(&c->crc16, c->bits, bits) == (w.bits & 0xffff);
  return w;
}

// LTE's block sizes split into equal code blocks with no filler bits.
typedef struct {
  int count, k, index;
  int payload; // octets of the transport block and its CRC in each
  int code;    // length of the turbo code of each
} segments;

static segments split(int size) {
  srsran_cbsegm_t s;
  srsran_cbsegm(&s, 8 * size);
  return (segments){s.C, s.K1, s.K1_idx, (size + 3) / s.C, 3 * s.K1 + SRSRAN_TCOD_TOTALTAIL};
}

// share is how many of n coded bits code block r gets (TS 36.212 5.1.4.1.2).
static int share(segments s, int r, int n, int order) {
  int symbols = n / order;
  return order * (symbols / s.count + (r >= s.count - symbols % s.count));
}

void codec_encode_block(codec *c, uint8_t *coded, int n, const uint8_t *block, int size, int order, int rv) {
  segments s = split(size);
  memcpy(c->block, block, size);
  srsran_crc_attach_byte(&c->crc24a, c->block, 8 * size);
  for (int r = 0; r < s.count; r++) {
    srsran_bit_unpack_vector(c->block + r * s.payload, c->bits, 8 * s.payload);
    if (s.count > 1) srsran_crc_attach(&c->crc24b, c->bits, 8 * s.payload);
    srsran_tcod_encode(&turbo, c->bits, c->code, s.k);
    // Only redundancy version 0 fills the ring.
    if (rv) srsran_rm_turbo_tx(c->ring, MAX_CODE, c->code, s.code, coded, 0, 0);
    srsran_rm_turbo_tx(c->ring, MAX_CODE, c->code, s.code, coded, share(s, r, n, order), rv);
    coded += share(s, r, n, order);
  }
}

void codec_combine(codec *c, int16_t *sum, const int16_t *soft, int n, int size, int order, int rv) {
  segments s = split(size);
  for (int r = 0; r < s.count; r++) {
    int e = share(s, r, n, order);
    memcpy(c->soft, soft, e * sizeof *soft); // srsRAN's vector code wants it aligned
    srsran_rm_turbo_rx_lut_(c->soft, sum + r * s.code, e, s.index, rv, false);
    soft += e;
  }
}

static bool zero(const uint8_t *octets, int n) { return !octets[0] && !memcmp(octets, octets + 1, n - 1); }

// level scales soft bits so that those not zero have the mean size LEVEL.
static void level(int16_t *out, const int16_t *in, int n) {
  int total = 1, count = 0;
  for (int i = 0; i < n; i++) total += abs(in[i]), count += in[i] != 0;
  float gain = (float)LEVEL * count / total;
  for (int i = 0; i < n; i++) {
    int x = in[i] * gain;
    out[i] = x > 8 * LEVEL ? 8 * LEVEL : x < -8 * LEVEL ? -8 * LEVEL : x;
  }
}

// A decoder that knows nothing puts out zeros, and zeros pass the CRC. So a code
// block of zeros gets every pass, and a transport block of zeros is refused.
bool codec_decode_block(codec *c, uint8_t *block, int size, const int16_t *sum) {
  segments s = split(size);
  srsran_crc_t *crc = s.count > 1 ? &c->crc24b : &c->crc24a;
  for (int r = 0; r < s.count; r++) {
    level(c->soft, sum + r * s.code, s.code);
    srsran_tdec_new_cb(&c->turbo, s.k);
    bool ok = false;
    for (int pass = 0; pass < PASSES && (!ok || zero(c->octets, s.payload)); pass++) {
      srsran_tdec_iteration(&c->turbo, c->soft, c->octets);
      ok = srsran_crc_checksum_byte(crc, c->octets, s.k) == 0;
    }
    if (!ok) return false;
    memcpy(c->block + r * s.payload, c->octets, s.payload);
  }
  memcpy(block, c->block, size);
  return !zero(block, size) && srsran_crc_checksum_byte(&c->crc24a, c->block, 8 * (size + 3)) == 0;
}
