/* Memory and indirect branches: sorts records through comparators, and runs a bytecode machine. */
#include <string.h>
#include "bench.h"

#define COUNT 96

struct record {
  uint32_t id;
  int16_t reading;
  uint8_t channel, flags;
  char label[8];
};

typedef int (*comparator)(const struct record *, const struct record *);

static int by_id(const struct record *a, const struct record *b) { return (a->id > b->id) - (a->id < b->id); }
static int by_reading(const struct record *a, const struct record *b) { return a->reading - b->reading; }
static int by_label(const struct record *a, const struct record *b) { return memcmp(a->label, b->label, 8); }
static const comparator COMPARATORS[] = {by_id, by_reading, by_label};

static struct record records[COUNT], spare[COUNT];

static NOINLINE void merge_sort(struct record *items, int count, comparator compare) {
  if (count < 8) {
    for (int i = 1, j; i < count; i++) {
      struct record item = items[i];
      for (j = i; j > 0 && compare(&items[j - 1], &item) > 0; j--) items[j] = items[j - 1];
      items[j] = item;
    }
    return;
  }
  int half = count / 2, a = 0, b = half, to = 0;
  merge_sort(items, half, compare);
  merge_sort(items + half, count - half, compare);
  memcpy(spare, items, half * sizeof *items);
  while (a < half) items[to++] = b == count || compare(&spare[a], &items[b]) <= 0 ? spare[a++] : items[b++];
}

enum { PUSH, ADD, MULTIPLY, XOR, SHIFT, DUPLICATE, SWAP, DROP, READING, CHANNEL, SKIP_IF_ODD, NEXT };

static const uint8_t PROGRAM[] = {READING, ADD,  DUPLICATE, SHIFT, 3,    XOR, CHANNEL, SKIP_IF_ODD, 3,    PUSH, 31,
                                  MULTIPLY, PUSH, 7,         SWAP,  ADD,  CHANNEL, DUPLICATE, DROP, XOR,  NEXT};

static NOINLINE uint32_t interpret(const uint8_t *program, uint32_t start) {
  uint32_t stack[8] = {start}, *top = stack, held;
  const struct record *record = records;
  for (const uint8_t *pc = program;;) {
    switch (*pc++) {
    case PUSH: *++top = *pc++; break;
    case ADD: top--, top[0] += top[1]; break;
    case MULTIPLY: top--, top[0] *= top[1]; break;
    case XOR: top--, top[0] ^= top[1]; break;
    case SHIFT: *top >>= *pc++; break;
    case DUPLICATE: top++, top[0] = top[-1]; break;
    case SWAP: held = top[0], top[0] = top[-1], top[-1] = held; break;
    case DROP: top--; break;
    case READING: *++top = record->reading; break;
    case CHANNEL: *++top = record->channel; break;
    case SKIP_IF_ODD: pc += *top-- & 1 ? *pc + 1 : 1; break;
    case NEXT:
      if (++record == records + COUNT) return *top;
      pc = program;
    }
  }
}

uint32_t workload(void) {
  const uint8_t *volatile program = PROGRAM;
  uint32_t seed = 13, sum = 0;
  for (uint32_t round = 0; round < SCALED(ROUNDS); round++) {
    memset(records, 0, sizeof records);
    for (struct record *record = records; record < records + COUNT; record++) {
      record->id = next_random(&seed);
      record->reading = record->id >> 9;
      record->channel = record->id >> 5;
      for (int i = 0; i < 6; i++) record->label[i] = 'a' + (record->id >> 4 * i & 3);
    }
    for (int key = 0; key < 3; key++) {
      merge_sort(records, COUNT, COMPARATORS[key]);
      sum = interpret(program, sum);
    }
  }
  return sum;
}
