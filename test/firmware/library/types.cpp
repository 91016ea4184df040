// Types that compilers describe in unusual ways. With -DDEFINITIONS, this is a second unit of the same program.
struct Motor {
  virtual int run();
  short speed = -7;
};

#ifdef DEFINITIONS
int Motor::run() { return speed; }
#else
Motor motor;

struct __attribute__((packed)) Packed {
  unsigned char a : 3;
  int b : 31;
  short c : 12;
} packed = {5, -77777, -1000};

enum Direction { BACK = -3, FORTH } direction = BACK;

struct Pointers {
  int (Motor::*method)();
  decltype(nullptr) nothing;
  int last;
} pointers = {nullptr, nullptr, 9};

// Clang merges these into one block.
static float ratio = 0.25f;
static int offset = -9;

// GCC gives the pointer a location that begins with this variable's address.
float gain = 1.5f;

extern "C" int weigh(int by) {
  float *pointer = &gain;
  *pointer += ratio;
  __asm volatile("" ::: "memory");
  ratio += by;
  return offset += by;
}
#endif
