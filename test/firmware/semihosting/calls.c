/* Semihosting calls made directly, with the numbers and blocks of Arm's specification. */
#include <string.h>

#include "check.h"

enum { OPEN = 1, CLOSE, WRITEC, WRITE0, WRITE, READ, READC, ISERROR, ISTTY, SEEK, FLEN = 12, TMPNAM, REMOVE, RENAME };
enum { CLOCK = 0x10, TIME, ERRNO = 0x13, GET_CMDLINE = 0x15, HEAPINFO, ELAPSED = 0x30, TICKFREQ };
enum { R = 0, W = 4, W_PLUS = 6 };

#define CALL(operation, ...) semihost(operation, (const uint32_t[]){__VA_ARGS__})
#define TEXT(text) (uint32_t) text, strlen(text)

char buffer[32];

static uint32_t open_file(const char *name, uint32_t mode) { return CALL(OPEN, (uint32_t)name, mode, strlen(name)); }

static void report_with_errno(const char *name, uint32_t result) {
  report(name, result);
  report(name, semihost(ERRNO, 0));
}

SCENARIO(file_results) {
  CALL(TMPNAM, (uint32_t)buffer, 7, sizeof buffer);
  const uint32_t file = open_file(buffer, W_PLUS);
  report("unwritten", CALL(WRITE, file, TEXT("0123456789")));
  report("unread", CALL(READ, file, (uint32_t)buffer, 16));
  report("seek", CALL(SEEK, file, 4));
  report("unread", CALL(READ, file, (uint32_t)buffer, 16));
  report("first", buffer[0]);
  report("length", CALL(FLEN, file));
  report_with_errno("negative_seek", CALL(SEEK, file, -1));
  report("close", CALL(CLOSE, file));
  report_with_errno("closed", CALL(CLOSE, file));
  report_with_errno("bad_mode", open_file("x", 12));
  report_with_errno("read_only", CALL(WRITE, open_file("given", R), TEXT("abc")));
  report_with_errno("missing", open_file("none", R));
  report_with_errno("write_only", CALL(READ, open_file("x", W), (uint32_t)buffer, 5));
  report_with_errno("into_flash", CALL(READ, open_file("given", R), 0x100, 4));
  report_with_errno("folder", open_file(".", R));
  report_with_errno("pipe", open_file("fifo", R));
  report_with_errno("remove_root", CALL(REMOVE, TEXT(".")));
  report_with_errno("remove_outside", CALL(REMOVE, TEXT("../outside")));
  report_with_errno("rename_outside", CALL(RENAME, TEXT("given"), TEXT("../taken")));
  report("is_error", CALL(ISERROR, -1));
  report("is_error", CALL(ISERROR, 5));
}

SCENARIO(open_all) {
  uint32_t count = 0;
  while (open_file("given", R) != -1u) count++;
  report_with_errno("opened", count);
}

SCENARIO(read_slowly) {
  const uint32_t file = open_file("given", R);
  while (CALL(READ, file, (uint32_t)buffer, 1) == 0) {
    semihost(WRITEC, buffer);
    spin(3000);
  }
}

SCENARIO(characters) {
  for (int i = 0; i < 3; i++) report("character", semihost(READC, 0));
}

void SysTick_Handler(void) {}

SCENARIO(surroundings) {
  uint32_t block[4] = {(uint32_t)buffer, 5};
  report("too_small", semihost(GET_CMDLINE, block));
  block[1] = 6;
  report("command_line", semihost(GET_CMDLINE, block));
  report("command_line", block[1]);
  CALL(HEAPINFO, (uint32_t)block);
  for (int i = 0; i < 4; i++) report("heap", block[i]);
  start_systick(12000000);
  for (int second = 0; second < 5; second++) wfi();
  semihost(ELAPSED, block);
  report("elapsed", block[0]);
  report("elapsed", block[1]);
  report("frequency", semihost(TICKFREQ, 0));
  report("clock", semihost(CLOCK, 0));
  report("time", semihost(TIME, 0));
}
