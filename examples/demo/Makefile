# demo.elf is checked in, so that `npm start` needs no cross compiler. Run make after changing a source.
CC = arm-none-eabi-gcc
OUTPUT = demo.elf
SOURCES = main.c console.c i2c.c oled.c picture.c sensor.c startup.c uart.c
INPUTS = $(SOURCES) demo.h lpc111x.h demo.ld Makefile

CFLAGS = -mcpu=cortex-m0 -mthumb -O0 -g3 -gdwarf-4 -Wall -Wextra -ffreestanding
# GDB finds the sources from the repository's root or from here, wherever the checkout is.
CFLAGS += -fdebug-prefix-map="$(CURDIR)"=examples/demo
LDFLAGS = -nostdlib -T demo.ld
# Lets a test tell that demo.elf was built from these sources, by whichever compiler.
LDFLAGS += -Wl,--defsym=source_checksum=$(firstword $(shell cat $(INPUTS) | cksum))

$(OUTPUT): $(INPUTS)
	PWD="$(CURDIR)" $(CC) $(CFLAGS) $(LDFLAGS) $(SOURCES) -lgcc -o $@
