/* An LM75. After power-on its pointer is at the temperature, so a plain read will do. */
#include "demo.h"

#define SENSOR_ADDRESS 0x48

/* In tenths of a degree Celsius. */
int sensor_read(void) {
  uint8_t bytes[2];
  if (!i2c_read(SENSOR_ADDRESS, bytes, sizeof bytes)) {
    return NO_SENSOR;
  }
  int whole = (int8_t)bytes[0];
  int half = bytes[1] >> 7;
  return 10 * whole + 5 * half;
}
