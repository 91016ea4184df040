/* Text: writes random expressions and GPS-like sentences, then scans and evaluates them. */
#include <string.h>
#include "bench.h"

static char text[1200], *out;
static const char *in;
static uint32_t seed = 11;
static const char *const NAMES[] = {"speed", "span", "heading", "height", "x", "volts", "voltage", "t0"};

static void put_number(uint32_t value) {
  if (value >= 10) put_number(value / 10);
  *out++ = '0' + value % 10;
}

static void put_text(const char *word) {
  while (*word) *out++ = *word++;
}

static void put_expression(int depth) {
  uint32_t choice = next_random(&seed);
  if (!depth) return choice & 1 ? put_number(choice >> 18) : put_text(NAMES[choice >> 29]);
  if (choice & 2) *out++ = '(';
  put_expression(depth - 1);
  if (choice & 4) *out++ = ' ';
  *out++ = "+-*/+-*%"[choice >> 29];
  put_expression(depth - 1 - (depth > 1 && choice & 8));
  if (choice & 2) *out++ = ')';
}

static int is_digit(char c) { return c >= '0' && c <= '9'; }

static char peek(void) {
  while (*in == ' ') in++;
  return *in;
}

static uint32_t sum_of_terms(void);

static uint32_t factor(void) {
  uint32_t value = 0;
  if (peek() == '(') {
    in++;
    value = sum_of_terms();
    in++;
  } else if (is_digit(*in)) {
    while (is_digit(*in)) value = value * 10 + *in++ - '0';
  } else {
    char name[12];
    int length = 0;
    while ((*in >= 'a' && *in <= 'z') || is_digit(*in)) name[length++] = *in++;
    name[length] = 0;
    while (strcmp(name, NAMES[value])) value++;
  }
  return value;
}

static uint32_t term(void) {
  for (uint32_t value = factor();;) {
    switch (peek()) {
    case '*': in++, value *= factor(); break;
    case '/': in++, value /= factor() | 1; break;
    case '%': in++, value %= factor() | 1; break;
    default: return value;
    }
  }
}

static uint32_t sum_of_terms(void) {
  uint32_t value = term();
  while (peek() == '+' || *in == '-') value = *in++ == '+' ? value + term() : value - term();
  return value;
}

static NOINLINE uint32_t scan_sentences(const char *next) {
  enum { IDLE, TALKER, FIELD, FRACTION, CHECKSUM } state = IDLE;
  uint32_t sum = 0, value = 0;
  uint8_t parity = 0;
  for (char c; (c = *next++);) {
    parity ^= c;
    switch (state) {
    case IDLE:
      if (c == '$') state = TALKER, parity = 0;
      break;
    case TALKER:
      if (c == ',') state = FIELD;
      break;
    case FIELD:
    case FRACTION:
      if (is_digit(c)) value = value * 10 + c - '0';
      else if (c == '.') state = FRACTION;
      else sum = fold(sum, value + state), value = 0, state = c == '*' ? CHECKSUM : FIELD;
      break;
    case CHECKSUM:
      if (c == '\n') sum += parity, state = IDLE;
      break;
    }
  }
  return sum;
}

uint32_t workload(void) {
  uint32_t sum = 0;
  for (uint32_t round = 0; round < SCALED(ROUNDS); round++) {
    out = text;
    put_expression(6);
    *out = 0;
    for (int pass = 0; pass < 3; pass++) in = text, sum = fold(sum, sum_of_terms());
    out = text;
    for (int field = 0; field < 24; field++) {
      put_text(field % 6 ? (field & 1 ? "," : ".") : "*5A\r\n$GPGGA,");
      put_number(next_random(&seed) >> 19);
    }
    *out = 0;
    for (int pass = 0; pass < 3; pass++) sum = fold(sum, scan_sentences(text + pass) + strlen(text));
  }
  return sum;
}
