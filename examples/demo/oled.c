/* An SSD1306 on I2C, drawn in RAM and then sent whole. */
#include "demo.h"

#define OLED_ADDRESS 0x3C
#define COMMANDS_FOLLOW 0x00
#define DATA_FOLLOWS 0x40

/* A byte is a column of eight pixels, with bit 0 at the top. */
static uint8_t frame[OLED_HEIGHT / 8][OLED_WIDTH];

void oled_init(void) {
  static const uint8_t setup[] = {
      0x20, 0x00, /* Horizontal addressing */
      0xA1, 0xC8, /* Upright */
      0x81, 0xCF, /* Contrast */
      0x8D, 0x14, /* Charge pump on */
      0xAF,       /* Display on */
  };
  i2c_write(OLED_ADDRESS, COMMANDS_FOLLOW, setup, sizeof setup);
}

/* Leaves out whatever is off the screen. */
void oled_fill(int left, int top, int width, int height, bool lit) {
  for (int y = top < 0 ? 0 : top; y < top + height && y < OLED_HEIGHT; y++) {
    uint8_t *page = frame[y / 8];
    uint8_t bit = 1 << y % 8;
    for (int x = left < 0 ? 0 : left; x < left + width && x < OLED_WIDTH; x++) {
      page[x] = lit ? page[x] | bit : page[x] & ~bit;
    }
  }
}

void oled_send(void) {
  static const uint8_t whole_screen[] = {0x21, 0, OLED_WIDTH - 1, 0x22, 0, OLED_HEIGHT / 8 - 1};
  if (i2c_write(OLED_ADDRESS, COMMANDS_FOLLOW, whole_screen, sizeof whole_screen)) {
    i2c_write(OLED_ADDRESS, DATA_FOLLOWS, (const uint8_t *)frame, sizeof frame);
  }
}
