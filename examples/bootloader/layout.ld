/* For both programs; the Makefile gives flash_start and flash_size. */
MEMORY {
  FLASH (rx) : ORIGIN = flash_start, LENGTH = flash_size
  /* The first 512 bytes are for the application's vectors, and IAP uses the last 32 (UM10398 26.4.10). */
  RAM (rw) : ORIGIN = 0x10000200, LENGTH = 4K - 0x200 - 32
}

ENTRY(Reset_Handler)

SECTIONS {
  .text : {
    KEEP(*(.vectors))
    /* The word at 0x2FC selects code read protection (UM10398 26.3.8). Leave it erased. */
    . = flash_start == 0 ? 0x300 : .;
    *(.text* .rodata*)
    . = ALIGN(4);
  } > FLASH =0xFFFFFFFF

  .bss (NOLOAD) : {
    bss_start = .;
    *(.bss*)
    . = ALIGN(4);
    bss_end = .;
  } > RAM

  .data : { *(.data*) } > RAM
  ASSERT(SIZEOF(.data) == 0, "startup.c does not copy initialised variables")
}

stack_top = ORIGIN(RAM) + LENGTH(RAM);
