CC = arm-none-eabi-gcc
BUILD = build
CFLAGS = -mcpu=cortex-m0 -mthumb -Og -g3 -Wall -Wextra -ffreestanding

all: $(BUILD)/sensor.elf $(BUILD)/display.elf

$(BUILD)/%.elf: %.c node.c node.h layout.ld Makefile
	mkdir -p $(BUILD)
	$(CC) $(CFLAGS) -nostartfiles --specs=nano.specs -T layout.ld $(filter %.c,$^) -o $@

.PHONY: all
