/* A command line on the UART. */
#include "demo.h"

#define PROMPT "> "
#define LONGEST_LINE 31
#define DELETE 0x7F

static char line[LONGEST_LINE + 1];
static uint32_t length;

static char *digits_before(char *end, uint32_t number) {
  do {
    *--end = '0' + number % 10;
    number /= 10;
  } while (number > 0);
  return end;
}

char *format_temperature(char *buffer, const struct weather *shown) {
  int tenths = shown->fahrenheit ? shown->tenths * 9 / 5 + 320 : shown->tenths;
  uint32_t size = tenths < 0 ? -tenths : tenths;
  char *text = buffer + NUMBER_LENGTH;
  *--text = '\0';
  *--text = '0' + size % 10;
  *--text = '.';
  text = digits_before(text, size / 10);
  if (tenths < 0) {
    *--text = '-';
  }
  return text;
}

static void print_count(const char *name, uint32_t count) {
  char buffer[NUMBER_LENGTH];
  buffer[NUMBER_LENGTH - 1] = '\0';
  uart_print(name);
  uart_print(digits_before(buffer + NUMBER_LENGTH - 1, count));
  uart_print("\r\n");
}

static void print_temperature(void) {
  char buffer[NUMBER_LENGTH];
  struct weather now = {sensor_read(), weather.fahrenheit};
  if (now.tenths == NO_SENSOR) {
    uart_print("No sensor answers.\r\n");
    return;
  }
  uart_print(format_temperature(buffer, &now));
  uart_print(now.fahrenheit ? " F\r\n" : " C\r\n");
}

static void set_blink(const char *digits) {
  uint32_t value = 0;
  while (*digits >= '0' && *digits <= '9' && value <= 5000) {
    value = 10 * value + (*digits++ - '0');
  }
  if (*digits || value < 10 || value > 5000) {
    uart_print("Give 10 to 5000 milliseconds.\r\n");
  } else {
    half_period_ms = value;
  }
}

/* What follows that word and its spaces, if the line starts with it. */
static const char *after(const char *word) {
  const char *rest = line;
  while (*word) {
    if (*rest++ != *word++) {
      return 0;
    }
  }
  if (*rest && *rest != ' ') {
    return 0;
  }
  while (*rest == ' ') {
    rest++;
  }
  return rest;
}

static void run_command(void) {
  if (after("help")) {
    uart_print("temp      read the sensor\r\n"
               "blink MS  set the LED's time on and off\r\n"
               "status    count seconds, blinks and presses\r\n");
  } else if (after("temp")) {
    print_temperature();
  } else if (after("blink")) {
    set_blink(after("blink"));
  } else if (after("status")) {
    print_count("seconds: ", milliseconds / 1000);
    print_count("blinks: ", blinks);
    print_count("presses: ", presses);
  } else if (length > 0) {
    uart_print("Unknown command. Try help.\r\n");
  }
}

static void take(char character) {
  static char previous;
  if (character == '\r' || (character == '\n' && previous != '\r')) {
    uart_print("\r\n");
    run_command();
    length = 0;
    uart_print(PROMPT);
  } else if ((character == '\b' || character == DELETE) && length > 0) {
    length--;
    uart_print("\b \b");
  } else if (character >= ' ' && character < DELETE && length < LONGEST_LINE) {
    line[length++] = character;
    uart_put(character);
  }
  line[length] = '\0';
  previous = character;
}

void console_poll(void) {
  for (int character = uart_get(); character != NOTHING_RECEIVED; character = uart_get()) {
    take(character);
  }
}

/* Writes over the prompt, and then shows it again with whatever had been typed. */
void console_announce(const char *text) {
  uart_print(length > 0 ? "\r\n" : "\r");
  uart_print(text);
  uart_print("\r\n" PROMPT);
  uart_print(line);
}
