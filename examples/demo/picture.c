/* What the OLED shows: the temperature, over hills behind which the sun climbs as it gets warmer. */
#include "demo.h"

#define DEGREE '*'
#define GLYPH_WIDTH 5
#define GLYPH_HEIGHT 7
#define SUN_X 108
#define SUN_RADIUS 8

static const struct glyph {
  char character;
  uint8_t rows[GLYPH_HEIGHT];
} font[] = {
    {'0', {0x0E, 0x11, 0x11, 0x15, 0x11, 0x11, 0x0E}},
    {'1', {0x04, 0x0C, 0x14, 0x04, 0x04, 0x04, 0x1F}},
    {'2', {0x0E, 0x11, 0x01, 0x06, 0x08, 0x10, 0x1F}},
    {'3', {0x1E, 0x01, 0x01, 0x0E, 0x01, 0x01, 0x1E}},
    {'4', {0x12, 0x12, 0x12, 0x12, 0x1F, 0x02, 0x02}},
    {'5', {0x1F, 0x10, 0x10, 0x1E, 0x01, 0x01, 0x1E}},
    {'6', {0x0E, 0x10, 0x10, 0x1E, 0x11, 0x11, 0x0E}},
    {'7', {0x1F, 0x01, 0x02, 0x02, 0x04, 0x04, 0x04}},
    {'8', {0x0E, 0x11, 0x11, 0x0E, 0x11, 0x11, 0x0E}},
    {'9', {0x0E, 0x11, 0x11, 0x0F, 0x01, 0x01, 0x0E}},
    {'.', {0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x04}},
    {'-', {0x00, 0x00, 0x00, 0x0E, 0x00, 0x00, 0x00}},
    {DEGREE, {0x08, 0x14, 0x08, 0x00, 0x00, 0x00, 0x00}},
    {'C', {0x0F, 0x10, 0x10, 0x10, 0x10, 0x10, 0x0F}},
    {'F', {0x1F, 0x10, 0x10, 0x1C, 0x10, 0x10, 0x10}},
    {'L', {0x10, 0x10, 0x10, 0x10, 0x10, 0x10, 0x1F}},
    {'P', {0x1E, 0x11, 0x11, 0x11, 0x1E, 0x10, 0x10}},
    {'x', {0x00, 0x00, 0x11, 0x0A, 0x04, 0x0A, 0x11}},
    {'?', {0x0E, 0x11, 0x01, 0x06, 0x04, 0x00, 0x04}},
};

static void draw_glyph(const struct glyph *glyph, int left, int top, int scale) {
  for (int row = 0; row < GLYPH_HEIGHT; row++) {
    for (int column = 0; column < GLYPH_WIDTH; column++) {
      if (glyph->rows[row] >> (GLYPH_WIDTH - 1 - column) & 1) {
        oled_fill(left + column * scale, top + row * scale, scale, scale, true);
      }
    }
  }
}

/* Returns where the text ends. */
static int draw_text(const char *text, int left, int top, int scale) {
  for (; *text; text++, left += (GLYPH_WIDTH + 1) * scale) {
    for (uint32_t i = 0; i < sizeof font / sizeof font[0]; i++) {
      if (font[i].character == *text) {
        draw_glyph(&font[i], left, top, scale);
      }
    }
  }
  return left;
}

static void draw_sun(int center_y) {
  static const int8_t rays[][2] = {{4, 0}, {3, 3}, {0, 4}, {-3, 3}, {-4, 0}, {-3, -3}, {0, -4}, {3, -3}};
  for (int y = -SUN_RADIUS; y <= SUN_RADIUS; y++) {
    for (int x = -SUN_RADIUS; x <= SUN_RADIUS; x++) {
      if (x * x + y * y < SUN_RADIUS * SUN_RADIUS) {
        oled_fill(SUN_X + x, center_y + y, 1, 1, true);
      }
    }
  }
  for (uint32_t i = 0; i < sizeof rays / sizeof rays[0]; i++) {
    for (int distance = 11; distance <= 15; distance++) {
      oled_fill(SUN_X + rays[i][0] * distance / 4, center_y + rays[i][1] * distance / 4, 1, 1, true);
    }
  }
}

/* A parabola, with a dark edge that sets it off from what lies behind. */
static void draw_hill(int peak_x, int peak_y, int breadth, bool solid) {
  for (int x = 0; x < OLED_WIDTH; x++) {
    int y = peak_y + (x - peak_x) * (x - peak_x) / breadth;
    oled_fill(x, y - 2, 1, OLED_HEIGHT, false);
    oled_fill(x, y, 1, solid ? OLED_HEIGHT : 1, true);
  }
}

void picture_show(const struct weather *shown) {
  char text[NUMBER_LENGTH];
  bool known = shown->tenths != NO_SENSOR;
  oled_fill(0, 0, OLED_WIDTH, OLED_HEIGHT, false);
  if (known) {
    int sun_y = 50 - shown->tenths / 10;
    draw_sun(sun_y < 16 ? 16 : sun_y);
  }
  draw_hill(100, 47, 150, false);
  draw_hill(30, 51, 220, true);

  draw_text("LPC111x", 2, 2, 1);
  int end = draw_text(known ? format_temperature(text, shown) : "?", 2, 20, 2);
  draw_text(shown->fahrenheit ? "*F" : "*C", end + 1, 20, 1);
  oled_send();
}
