/* Integer signal processing, with the 64-bit arithmetic and the divisions that this core leaves to libgcc. */
#include "bench.h"

static int16_t samples[128], taps[24];

static NOINLINE int32_t convolve(const int16_t *window) {
  int32_t total = 0;
  for (int i = 0; i < 24; i++) total += window[i] * taps[i];
  total >>= 12;
  return total > 32767 ? 32767 : total < -32768 ? -32768 : total;
}

static NOINLINE uint32_t square_root(uint64_t value) {
  uint64_t root = 0;
  for (uint64_t bit = 1ull << 62; bit; bit >>= 2) {
    if (value >= root + bit) value -= root + bit, root = root >> 1 | bit;
    else root >>= 1;
  }
  return root;
}

static NOINLINE uint32_t power_modulo(uint32_t base, uint32_t exponent, uint32_t modulus) {
  uint32_t result = 1;
  for (; exponent; exponent >>= 1, base = (uint64_t)base * base % modulus) {
    if (exponent & 1) result = (uint64_t)result * base % modulus;
  }
  return result;
}

static NOINLINE int32_t common_divisor(int32_t a, int32_t b) {
  while (b) {
    int32_t rest = a % b;
    a = b, b = rest;
  }
  return a;
}

uint32_t workload(void) {
  uint32_t seed = 17, sum = 0;
  for (int i = 0; i < 24; i++) taps[i] = (int8_t)next_random(&seed) * 8;
  for (uint32_t round = 0; round < SCALED(ROUNDS); round++) {
    int64_t energy = 0;
    for (int i = 0; i < 128; i++) samples[i] = next_random(&seed);
    for (int i = 0; i < 104; i++) {
      int64_t value = convolve(samples + i);
      energy += value * value;
    }
    sum = fold(sum, square_root(energy / 104));
    sum = fold(sum, power_modulo(sum, seed >> 20, 4294967291u));
    for (int i = 0; i < 8; i++) sum = fold(sum, common_divisor(sum >> 1, samples[i] * 1001));
  }
  return sum;
}
