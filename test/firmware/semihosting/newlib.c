/* An ordinary C program on newlib's rdimon, started by newlib's own crt0. Its first argument says what it does. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "lpc.h"

int _rename(const char *from, const char *to);
void _start(void);
extern char __data_start[], __data_end[], __data_load[], __stack_top[];

static const char *outcome(int succeeded) { return succeeded ? "ok" : strerror(errno); }

static void files(void) {
  char line[32];
  FILE *file = fopen("notes.txt", "w+");
  fputs("one\ntwo\n", file);
  fseek(file, 4, SEEK_SET);
  printf("%s", fgets(line, sizeof line, file));
  fclose(file);
  file = fopen("notes.txt", "a");
  fputs("three\n", file);
  fclose(file);
  file = fopen("notes.txt", "r+b");
  fputs("ONE", file);
  fseek(file, 0, SEEK_END);
  printf("%ld bytes, tty %d %d\n", ftell(file), isatty(fileno(file)), isatty(1));
  fclose(file);
  printf("rename: %s\n", outcome(_rename("notes.txt", "sub/kept.txt") == 0));
  printf("remove: %s\n", outcome(remove("old.txt") == 0));
  printf("again: %s\n", outcome(remove("old.txt") == 0));
}

static void try_names(char **names) {
  for (; *names; names++) printf("%s\n", outcome(fopen(*names, "w") != NULL));
}

/* Numbers the lines of its input. */
static void count(void) {
  char line[64];
  int lines = 0;
  puts("ready");
  while (fgets(line, sizeof line, stdin)) printf("%d: %s", ++lines, line);
  fprintf(stderr, "%d lines\n", lines);
}

static void open_uart(void) {
  enable_clock(CLOCK_IOCON);
  REG(0x400440A4) |= 1;
  enable_clock(CLOCK_UART);
  REG(0x40048098) = 1;
  REG(0x4000800C) = 3;
  spin(10000);
}

int main(int argc, char **argv) {
  if (strcmp(argv[1], "files") == 0) files();
  if (strcmp(argv[1], "open") == 0) try_names(argv + 2);
  if (strcmp(argv[1], "count") == 0) {
    if (argc > 2) open_uart();
    count();
  }
  if (strcmp(argv[1], "about") == 0) {
    for (int i = 0; i < argc; i++) printf("[%s]", argv[i]);
    int blocks = 0;
    while (malloc(1024)) blocks++;
    printf("\n%d KiB of heap\n", blocks);
    while (time(NULL) < 2) spin(30000);
    printf("%ld ms\n", (long)(clock() * 1000 / CLOCKS_PER_SEC));
  }
  return argc;
}

void Reset_Handler(void) {
  memcpy(__data_start, __data_load, __data_end - __data_start);
  _start();
}

__attribute__((section(".vectors"))) void (*const vectors[8])(void) = {(void (*)(void))__stack_top, Reset_Handler};

void _init(void) {}
void _fini(void) {}
