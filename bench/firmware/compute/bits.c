/* Bit twiddling: two CRCs, an add-rotate-xor cipher round, population counts and bit reversal. */
#include "bench.h"

static uint8_t message[512];
static uint16_t crc16_table[256];

static NOINLINE uint32_t crc32_bitwise(const uint8_t *bytes, uint32_t length) {
  uint32_t crc = ~0u;
  while (length--) {
    crc ^= *bytes++;
    for (int bit = 0; bit < 8; bit++) crc = crc & 1 ? crc >> 1 ^ 0xEDB88320 : crc >> 1;
  }
  return ~crc;
}

static NOINLINE uint16_t crc16_by_table(const uint8_t *bytes, uint32_t length) {
  uint16_t crc = 0xFFFF;
  while (length--) crc = crc << 8 ^ crc16_table[crc >> 8 ^ *bytes++];
  return crc;
}

static inline uint32_t rotate(uint32_t x, int by) { return x << by | x >> (32 - by); }

static NOINLINE void stir(uint32_t *x) {
  for (int round = 0; round < 64; round++) {
    uint32_t *a = x + (round & 3), *b = x + 4 + (round + (round >> 2)) % 4, *c = a + 8, *d = b + 8;
    *a += *b, *d = rotate(*d ^ *a, 16);
    *c += *d, *b = rotate(*b ^ *c, 12);
    *a += *b, *d = rotate(*d ^ *a, 8);
    *c += *d, *b = rotate(*b ^ *c, 7);
  }
}

static uint32_t count_ones(uint32_t x) {
  uint32_t count = 0;
  for (; x; x &= x - 1) count++;
  return count;
}

static uint32_t reverse(uint32_t x) {
  x = (x & 0x55555555) << 1 | (x >> 1 & 0x55555555);
  x = (x & 0x33333333) << 2 | (x >> 2 & 0x33333333);
  x = (x & 0x0F0F0F0F) << 4 | (x >> 4 & 0x0F0F0F0F);
  return __builtin_bswap32(x);
}

uint32_t workload(void) {
  static uint32_t state[16];
  uint32_t seed = 1, sum = 0;
  for (uint32_t i = 0; i < 256; i++) {
    uint16_t crc = i << 8;
    for (int bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? crc << 1 ^ 0x1021 : crc << 1;
    crc16_table[i] = crc;
  }
  for (uint32_t round = 0; round < SCALED(ROUNDS); round++) {
    for (uint32_t i = 0; i < sizeof message; i++) message[i] = next_random(&seed);
    sum = fold(sum, crc32_bitwise(message, 256));
    sum = fold(sum, crc16_by_table(message, sizeof message));
    state[round & 15] ^= sum;
    for (int pass = 0; pass < 4; pass++) stir(state);
    for (int i = 0; i < 16; i++) sum = fold(sum, count_ones(state[i]) + reverse(state[i]) + __builtin_clz(state[i] | 1));
  }
  return sum;
}
