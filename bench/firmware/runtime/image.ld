/* The build fills in the two names in capitals. Code that is not placed in flash is copied to RAM. */
MEMORY {
  FLASH (rx) : ORIGIN = 0, LENGTH = 32K
  RAM (rwx) : ORIGIN = RAM_ORIGIN, LENGTH = 8K
}

ENTRY(Reset_Handler)

SECTIONS {
  .text : {
    KEEP(*(.vectors))
    . = 0x300; /* Past the word for code read protection. */
    *(.startup)
    FLASH_CODE
    *(.rodata .rodata.*)
    . = ALIGN(4);
  } > FLASH =0xFFFFFFFF

  .ARM.exidx : { *(.ARM.exidx*) } > FLASH

  .data : ALIGN(4) {
    __data_start = .;
    *(.text .text.*)
    *(.data .data.*)
    . = ALIGN(4);
    __data_end = .;
  } > RAM AT > FLASH
  __data_load = LOADADDR(.data);

  .bss (NOLOAD) : ALIGN(4) {
    __bss_start = .;
    *(.bss .bss.* COMMON)
    . = ALIGN(8);
    __bss_end = .;
    *(.noinit)
    . = ALIGN(8);
    end = .;
  } > RAM
}

__stack_top = ORIGIN(RAM) + LENGTH(RAM) - 32;
