#define KEEP __attribute__((section(".scenarios"), noinline))

namespace motor {
struct Part {
  unsigned char id;
};
struct Motor : Part {
  static const int FASTEST = 100;
  short speed;
};
static volatile Motor left = {{2}, -7};

KEEP int faster(signed char by) { return left.speed = left.speed + by; }
KEEP void stop(int) { left.speed = 0; }
KEEP void stop(bool) { left.speed = 1; }
} // namespace motor

int main() {
  for (;;) __asm volatile("wfi");
}
