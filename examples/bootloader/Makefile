CC = arm-none-eabi-gcc
OBJCOPY = arm-none-eabi-objcopy
BUILD = build
COMMON = startup.c uart.c board.h layout.ld Makefile

CFLAGS = -mcpu=cortex-m0 -mthumb -Og -g3 -Wall -Wextra -ffreestanding
LINK = $(CC) $(CFLAGS) -nostdlib -T layout.ld $(filter %.c,$^) -lgcc -o $@

all: $(BUILD)/bootloader.elf $(BUILD)/application-1.elf $(BUILD)/version-2.update $(BUILD)/version-3.update

$(BUILD)/bootloader.elf: bootloader.c iap.c $(COMMON) | $(BUILD)
	$(LINK) -Wl,--defsym=flash_start=0,--defsym=flash_size=0x3000

$(BUILD)/application-%.elf: application.c $(COMMON) | $(BUILD)
	$(LINK) -Wl,--defsym=flash_start=0x3000,--defsym=flash_size=0x2000 -DVERSION='"$*"'

# A line with the image's CRC and length, then the image.
$(BUILD)/version-%.update: $(BUILD)/application-%.elf
	$(OBJCOPY) -O binary $< $@.bin
	{ echo "update $$(cksum < $@.bin)"; cat $@.bin; } > $@

$(BUILD):
	mkdir -p $@

.PHONY: all
.SECONDARY:
