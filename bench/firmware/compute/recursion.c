/* Calls and returns: Fibonacci, queens, towers of Hanoi, and a binary tree. */
#include "bench.h"

static NOINLINE uint32_t fibonacci(uint32_t n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }

static NOINLINE uint32_t queens(uint32_t all, uint32_t columns, uint32_t left, uint32_t right) {
  if (columns == all) return 1;
  uint32_t count = 0;
  for (uint32_t free = all & ~(columns | left | right); free; free &= free - 1) {
    uint32_t place = free & -free;
    count += queens(all, columns | place, (left | place) << 1, (right | place) >> 1);
  }
  return count;
}

static uint32_t moves;

static NOINLINE void hanoi(int discs, int from, int to, int spare) {
  if (!discs) return;
  hanoi(discs - 1, from, spare, to);
  moves = moves * 3 + from - to;
  hanoi(discs - 1, spare, to, from);
}

struct node {
  struct node *left, *right;
  uint32_t key;
};

static NOINLINE struct node *insert(struct node *tree, struct node *leaf) {
  if (!tree) return leaf;
  if (leaf->key < tree->key) tree->left = insert(tree->left, leaf);
  else tree->right = insert(tree->right, leaf);
  return tree;
}

static NOINLINE uint32_t walk(const struct node *tree) {
  return tree ? fold(walk(tree->left), tree->key) + walk(tree->right) : 1;
}

uint32_t workload(void) {
  static struct node nodes[200];
  uint32_t seed = 3, sum = 0;
  for (uint32_t round = 0; round < SCALED(ROUNDS); round++) {
    sum = fold(sum, fibonacci(14 + round % 4));
    sum = fold(sum, queens((1 << (7 + round % 2)) - 1, 0, 0, 0));
    hanoi(10 + round % 2, 0, 1, 2);
    struct node *tree = 0;
    for (int i = 0; i < 200; i++) {
      nodes[i].left = nodes[i].right = 0;
      nodes[i].key = next_random(&seed);
      tree = insert(tree, &nodes[i]);
    }
    sum = fold(sum, walk(tree) + moves);
  }
  return sum;
}
