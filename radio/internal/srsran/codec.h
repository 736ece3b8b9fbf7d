// The channel codes of TS 36.212 5.1, on srsRAN. Coded bits are one to a byte;
// a soft bit is positive for 1. A codec is for one thread at a time.
#include <stdbool.h>
#include <stdint.h>

typedef struct codec codec;

// codec_new and codec_free touch srsRAN's global tables: call them one at a time.
codec *codec_new(void);
void codec_free(codec *c);

void codec_base_sequence(void *out, int prbs, int group);
int codec_block_size(int mcs, int prbs);

void codec_encode_word(codec *c, uint8_t *coded, int n, uint64_t word, int bits);
// Returns the word with its CRC in the low 16 bits.
typedef struct {
  uint64_t bits;
  bool ok;
} codec_word;
codec_word codec_decode_word(codec *c, int16_t *soft, int n, int bits);

void codec_encode_block(codec *c, uint8_t *coded, int n, const uint8_t *block, int size, int order, int rv);
void codec_combine(codec *c, int16_t *sum, const int16_t *soft, int n, int size, int order, int rv);
bool codec_decode_block(codec *c, uint8_t *block, int size, const int16_t *sum);
