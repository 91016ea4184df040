/* What the demo's files share. */
#ifndef DEMO_H
#define DEMO_H

#include <stdbool.h>

#include "lpc111x.h"

#define IRC_HZ 12000000
#define CLOCK_HZ 48000000

/* main.c */
struct weather {
  int tenths; /* Of a degree Celsius, or NO_SENSOR */
  bool fahrenheit;
};
extern volatile uint32_t milliseconds, presses;
extern uint32_t half_period_ms, blinks;
extern struct weather weather;

/* uart.c */
#define NOTHING_RECEIVED (-1)
void uart_init(void);
void uart_put(char character);
void uart_print(const char *text);
int uart_get(void);

/* console.c. The format functions build their text in a buffer of NUMBER_LENGTH, and return where it starts. */
#define NUMBER_LENGTH 12
void console_poll(void);
void console_announce(const char *text);
char *format_temperature(char *buffer, const struct weather *shown);

/* i2c.c. They return false if nothing answers at that address. */
void i2c_init(void);
bool i2c_write(uint8_t address, uint8_t first, const uint8_t *rest, uint32_t length);
bool i2c_read(uint8_t address, uint8_t *bytes, uint32_t length);

/* sensor.c */
#define NO_SENSOR (-9999)
int sensor_read(void);

/* oled.c */
#define OLED_WIDTH 128
#define OLED_HEIGHT 64
void oled_init(void);
void oled_fill(int left, int top, int width, int height, bool lit);
void oled_send(void);

/* picture.c */
void picture_show(const struct weather *shown);

#endif
