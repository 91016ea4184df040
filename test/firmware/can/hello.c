#include "check.h"

int main(void) {
  report("hello", 1);
  return 0;
}
