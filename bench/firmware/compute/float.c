/* Soft float from libgcc and libm: a filter, a PID loop and an orbit, in single and double precision. */
#include <math.h>
#include "bench.h"

struct biquad {
  float b0, b1, b2, a1, a2, z1, z2;
};

static NOINLINE float filter(struct biquad *f, float in) {
  float out = f->b0 * in + f->z1;
  f->z1 = f->b1 * in - f->a1 * out + f->z2;
  f->z2 = f->b2 * in - f->a2 * out;
  return out;
}

static NOINLINE float control(float error) {
  static float integral, previous;
  integral += error * 0.01f;
  if (integral > 5) integral = 5;
  if (integral < -5) integral = -5;
  float slope = (error - previous) / 0.01f;
  previous = error;
  return 0.8f * error + 0.3f * integral + 0.002f * slope;
}

static NOINLINE double orbit(void) {
  static double x = 1, y, vx, vy = 1.1;
  double r2 = x * x + y * y, pull = -0.01 / (r2 * sqrt(r2));
  vx += pull * x, vy += pull * y;
  x += 0.01 * vx, y += 0.01 * vy;
  return r2;
}

uint32_t workload(void) {
  static struct biquad low_pass = {0.0675f, 0.135f, 0.0675f, -1.143f, 0.4128f, 0, 0};
  uint32_t seed = 7, sum = 0;
  float level = 0;
  for (uint32_t round = 0; round < SCALED(ROUNDS); round++) {
    float goal = sinf((round % 628) * 0.01f);
    for (int i = 0; i < 8; i++) {
      float noise = (int32_t)(next_random(&seed) % 201 - 100) / 1000.0f;
      level += 0.1f * (control(goal - filter(&low_pass, level + noise)) - level);
    }
    sum = fold(sum, (int32_t)(level * 1e6f) + (int32_t)(orbit() * 1e6));
  }
  return sum;
}
