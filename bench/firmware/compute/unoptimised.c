/* Built with -O0, as for debugging: a sieve, matrices, a ring buffer and cells, all through the stack. */
#include "bench.h"

#define SIZE 10

struct ring {
  uint8_t bytes[64];
  uint16_t head, tail;
};

static int ring_is_full(const struct ring *ring) { return (uint16_t)(ring->head - ring->tail) == 64; }
static int ring_is_empty(const struct ring *ring) { return ring->head == ring->tail; }
static void ring_put(struct ring *ring, uint8_t byte) { ring->bytes[ring->head++ % 64] = byte; }
static uint8_t ring_get(struct ring *ring) { return ring->bytes[ring->tail++ % 64]; }

static int count_primes(int limit) {
  static char composite[1000];
  int count = 0;
  for (int i = 0; i < limit; i++) composite[i] = 0;
  for (int i = 2; i < limit; i++) {
    if (composite[i]) continue;
    count++;
    for (int multiple = i * i; multiple < limit; multiple += i) composite[multiple] = 1;
  }
  return count;
}

static int32_t trace_of_square(int16_t matrix[SIZE][SIZE]) {
  int32_t product[SIZE][SIZE], trace = 0;
  for (int row = 0; row < SIZE; row++) {
    for (int column = 0; column < SIZE; column++) {
      product[row][column] = 0;
      for (int k = 0; k < SIZE; k++) product[row][column] += matrix[row][k] * matrix[k][column];
    }
    trace += product[row][row];
  }
  return trace;
}

static int next_generation(uint8_t *cells, int count) {
  int alive = 0, left = cells[count - 1];
  for (int i = 0; i < count - 1; i++) {
    int pattern = left << 2 | cells[i] << 1 | cells[i + 1];
    left = cells[i];
    cells[i] = 30 >> pattern & 1;
    if (cells[i]) alive++;
  }
  return alive;
}

uint32_t workload(void) {
  static struct ring ring;
  static int16_t matrix[SIZE][SIZE];
  static uint8_t cells[300] = {[150] = 1};
  uint32_t seed = 5, sum = 0;
  for (uint32_t round = 0; round < SCALED(ROUNDS); round++) {
    sum = fold(sum, count_primes(900 + round % 100));
    for (int i = 0; i < SIZE; i++) matrix[i][next_random(&seed) % SIZE] = (int8_t)next_random(&seed);
    sum = fold(sum, trace_of_square(matrix));
    for (int pass = 0; pass < 3; pass++) {
      while (!ring_is_full(&ring)) ring_put(&ring, next_random(&seed));
      while (!ring_is_empty(&ring)) sum = fold(sum, ring_get(&ring));
    }
    sum = fold(sum, next_generation(cells, sizeof cells));
  }
  return sum;
}
