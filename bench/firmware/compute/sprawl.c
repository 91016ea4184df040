/* Fills most of the flash and has no hot spot: 256 functions that call each other, and newlib. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "bench.h"

static uint32_t words[64];
static int16_t halves[64];
static uint8_t bytes[256];

/* Four shapes of function. The constants differ in each, so the compiler cannot merge them. */
#define LEAF(n)                                        \
  static NOINLINE uint32_t leaf_##n(uint32_t x) {      \
    int32_t level = halves[(x + n) & 63];              \
    if (level > n * 40) level -= x >> (n % 9 + 18);    \
    else level += bytes[x >> 24] * (n + 3);            \
    halves[n & 63] = level;                            \
    return (x << (n % 13 + 1) | x >> (31 - n % 13)) + level; \
  }
#define LOOP(n)                                        \
  static NOINLINE uint32_t loop_##n(uint32_t x) {      \
    for (uint32_t i = 0; i < (x & 3) + n % 5 + 1; i++) { \
      bytes[(i + n * 3) & 255] ^= x >> (n % 17);       \
      words[n & 63] += bytes[(x + i) & 255];           \
    }                                                  \
    return leaf_##n(x + words[(n * 7) & 63]) ^ n;      \
  }
#define CHOICE(n)                                      \
  static NOINLINE uint32_t choice_##n(uint32_t x) {    \
    switch (x >> (n % 23) & 7) {                       \
    case 0: return x + words[n & 63];                  \
    case 1: return leaf_##n(~x) + 1;                   \
    case 2: return x * (2 * n + 5);                    \
    case 3: return x ^ x >> (n % 11 + 3);              \
    case 4: words[x & 63] = x; /* falls through */     \
    default: return loop_##n(x) - n;                   \
    }                                                  \
  }
#define TASK(n)                                        \
  static uint32_t task_##n(uint32_t x) {               \
    uint32_t y = choice_##n(x);                        \
    if (y & 1 << n % 29) y += loop_##n(y >> 1);        \
    if (n % 8 == 0) y += x / (n + 7);                  \
    return y + leaf_##n(x);                            \
  }

#define EIGHT(make, high) \
  make(high##0) make(high##1) make(high##2) make(high##3) make(high##4) make(high##5) make(high##6) make(high##7)
#define EACH(make) \
  EIGHT(make, 1) EIGHT(make, 2) EIGHT(make, 3) EIGHT(make, 4) EIGHT(make, 5) EIGHT(make, 6) EIGHT(make, 7) EIGHT(make, 8)
#define NAME(n) task_##n,

EACH(LEAF) EACH(LOOP) EACH(CHOICE) EACH(TASK)
static uint32_t (*const TASKS[])(uint32_t) = {EACH(NAME)};

static int compare(const void *a, const void *b) { return *(const int16_t *)a - *(const int16_t *)b; }

static uint32_t use_library(uint32_t x) {
  char line[64], *rest;
  snprintf(line, sizeof line, "%lu,%-6d,%08lx,%s", x, halves[x & 63], words[x & 63], x & 64 ? "on" : "off");
  x ^= strtoul(line, &rest, 10) >> 3;
  x += strtol(rest + 1, 0, 0) + strlen(line) + (strstr(line, "on") != 0) + (strrchr(line, ',') - line);
  qsort(halves + (x & 31), 16, sizeof *halves, compare);
  memmove(bytes + (x & 15), bytes + 8, 40);
  return x;
}

uint32_t workload(void) {
  uint32_t seed = 19, sum = 0;
  for (uint32_t round = 0; round < SCALED(ROUNDS); round++) {
    for (uint32_t i = 0; i < 64; i++) sum += TASKS[i](next_random(&seed));
    for (uint32_t i = 0; i < 64; i++) sum += TASKS[next_random(&seed) >> 26](sum);
    sum = use_library(sum);
  }
  return sum;
}
