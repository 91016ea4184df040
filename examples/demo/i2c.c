/* An I2C master at 400 kHz, on PIO0_4 and PIO0_5. */
#include "demo.h"

#define CYCLES_PER_BIT (CLOCK_HZ / 400000)
#define TIME_OUT_MS 3

void i2c_init(void) {
  SYSAHBCLKCTRL |= CLOCK_IOCON | CLOCK_I2C;
  PRESETCTRL |= I2C_OUT_OF_RESET;
  IOCON_PIO0_4 = FUNCTION_I2C;
  IOCON_PIO0_5 = FUNCTION_I2C;
  I2C0SCLH = CYCLES_PER_BIT * 2 / 5;
  I2C0SCLL = CYCLES_PER_BIT * 3 / 5;
  I2C0CONSET = I2C_ENABLE;
}

/* Lets the bus take its next step, and returns the status after it. */
static uint32_t step(void) {
  uint32_t start = milliseconds;
  I2C0CONCLR = I2C_STEP_DONE;
  while (!(I2C0CONSET & I2C_STEP_DONE) && milliseconds - start < TIME_OUT_MS) {
  }
  return I2C0STAT;
}

static uint32_t send(uint8_t byte) {
  I2C0DAT = byte;
  return step();
}

static bool begin(uint8_t address, bool reading) {
  I2C0CONSET = I2C_START;
  bool started = step() == STATUS_STARTED;
  I2C0CONCLR = I2C_START;
  uint32_t answer = reading ? STATUS_READ_ACKNOWLEDGED : STATUS_WRITE_ACKNOWLEDGED;
  return started && send(address << 1 | reading) == answer;
}

static void end(void) {
  I2C0CONSET = I2C_STOP;
  I2C0CONCLR = I2C_STEP_DONE;
}

bool i2c_write(uint8_t address, uint8_t first, const uint8_t *rest, uint32_t length) {
  bool answered = begin(address, false);
  if (answered) {
    send(first);
    for (uint32_t i = 0; i < length; i++) {
      send(rest[i]);
    }
  }
  end();
  return answered;
}

bool i2c_read(uint8_t address, uint8_t *bytes, uint32_t length) {
  bool answered = begin(address, true);
  for (uint32_t i = 0; answered && i < length; i++) {
    if (i + 1 < length) {
      I2C0CONSET = I2C_ACKNOWLEDGE;
    } else {
      I2C0CONCLR = I2C_ACKNOWLEDGE;
    }
    step();
    bytes[i] = I2C0DAT;
  }
  end();
  return answered;
}
