/* The memory of the smallest LPC1111, so that the demo fits every part but the LPC1110. */
MEMORY {
  FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 8K
  RAM (rw) : ORIGIN = 0x10000000, LENGTH = 2K
}

ENTRY(Reset_Handler)

SECTIONS {
  .text : {
    KEEP(*(.vectors))
    /* The word at 0x2FC selects code read protection (UM10398 26.3.8). Leave it erased. */
    . = 0x300;
    *(.text*)
    *(.rodata*)
    . = ALIGN(4);
  } > FLASH =0xFFFFFFFF

  .data : {
    data_start = .;
    *(.data*)
    . = ALIGN(4);
    data_end = .;
  } > RAM AT > FLASH
  data_in_flash = LOADADDR(.data);

  .bss (NOLOAD) : {
    bss_start = .;
    *(.bss*)
    . = ALIGN(4);
    bss_end = .;
  } > RAM
}

stack_top = ORIGIN(RAM) + LENGTH(RAM);

/* The boot ROM starts the firmware only if the first eight vectors add up to 0 (UM10398 26.3.3). */
vector_checksum = -(stack_top + (ABSOLUTE(Reset_Handler) | 1) + 2 * (ABSOLUTE(Default_Handler) | 1)) & 0xFFFFFFFF;
