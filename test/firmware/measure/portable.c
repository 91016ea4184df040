/* Built for the host with gcov too, so it touches no hardware. */
static volatile int sink;

int never_called(int x) {
  if (x > 3)
    return x * 5;
  return x - 1;
}

static void only_on_error(void) {
  sink = -1;
}

static int classify(int x) {
  switch (x) {
  case 0:
    return 10;
  case 1:
    sink = 1;
    break;
  case 2:
    sink = 0x12345678;
  case 3:
    sink += 3;
    break;
  case 4:
    return 0x7654321;
  case 5:
    sink = 5;
    break;
  case 6:
    sink = 6;
    break;
  default:
    only_on_error();
  }
  return x;
}

static int fibonacci(int n) {
  if (n < 2)
    return n;
  return fibonacci(n - 1) + fibonacci(n - 2);
}

static void early(int x) {
  if (x) {
    sink = 2;
    return;
  }
  sink = 3;
}

static int search(const int *values, int count, int wanted) {
  int index = 0;
  while (1) {
    if (index == count)
      goto missing;
    if (values[index] < 0) {
      index++;
      continue;
    }
    if (values[index] == wanted)
      break;
    index++;
  }
  return index;
missing:
  sink = 4;
  return -1;
}

static int twice(int x) { return 2 * x; }
static int thrice(int x) { return 3 * x; }
static int (*const operations[])(int) = {twice, thrice};

int main(void) {
  static const int values[] = {4, -1, 9, 7};
  int total = 0;
  for (int i = 0; i < 4; i++)
    total += classify(i);
  for (int i = 0; i < 0; i++)
    total += 100;
  do {
    total++;
  } while (total < 20);
  if (total > 1000 && sink)
    total = 0;
  else if (total > 10)
    total += fibonacci(10);
  else
    total = 1;
  early(1);
  total += search(values, 4, 9);
  total += operations[total > 1000](total) / 7;
  return total == 0;
}
